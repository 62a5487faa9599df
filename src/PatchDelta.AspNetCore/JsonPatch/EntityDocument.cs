using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Responses;
using PatchDelta.AspNetCore.Setup;

namespace PatchDelta.AspNetCore.JsonPatch;

/// <summary>Runs a JSON Patch on an entity's visible JSON.</summary>
internal static class EntityDocument
{
    /// <summary>Gives the top-level members that the operations touched, each with its whole new value, and null for one that was removed.</summary>
    public static JObject? Patch(
        PatchEndpoint endpoint,
        object entity,
        Operation[] operations,
        out ProblemResult? refusal
    )
    {
        var fields = endpoint.Entity.Fields;
        var visible = endpoint.Entity.Shape.Write(entity, 0);
        var editor = new DocumentEditor(visible, endpoint.Runtime.Options);
        refusal = operations.Select(editor.Apply).FirstOrDefault(failure => failure is not null)
            ?? (
                editor.Document is JObject
                    ? null
                    : Refusals.NotAnObject("The JSON Patch must leave the entity an object.")
            );
        if (refusal is not null)
        {
            return null;
        }

        var body = (JObject)editor.Document;
        var sent = body.Properties().Select(p => fields.Find(p.Name)).ToHashSet();
        if (!ReferenceEquals(body, visible))
        {
            // A new document for the whole entity clears what it leaves out, as far as the client may.
            body.Add(
                fields
                    .Visible.Where(f => !sent.Contains(f) && !endpoint.Access.For(f).IsClosed && !f.IsWithheld(entity))
                    .Select(f => new JProperty(f.Name, JValue.CreateNull()))
            );
            return body;
        }

        var touched = operations
            .Where(o => o.Name != "test")
            .SelectMany(o => (o.Name == "move" ? o.From!.Take(1) : []).Concat(o.Path.Take(1)))
            .Select(segment => DocumentEditor.KeyIn(body, segment))
            .ToHashSet(StringComparer.Ordinal);
        foreach (var field in fields.Visible)
        {
            if (!touched.Contains(field.Name))
            {
                body.Remove(field.Name);
            }
            else if (!sent.Contains(field))
            {
                body.Add(field.Name, JValue.CreateNull());
            }
        }

        return body;
    }
}

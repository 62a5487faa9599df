using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.JsonPatch;

/// <summary>Runs a JSON Patch on an entity's visible JSON.</summary>
internal static class EntityDocument
{
    /// <summary>
    /// Gives the top-level members that the operations touched, each with its whole new value, and null for one that
    /// was removed.
    /// </summary>
    public static Outcome<JObject> Patch(
        EntityShape shape,
        WriteAccess access,
        StoredPart entity,
        Operation[] operations,
        GrowthLimit growth,
        ICollectionOperations? collections
    )
    {
        var isNamed = NamedBy(operations, shape.Fields);
        var parts = entity.Parts.Where(part =>
            isNamed(part.Place.Field!) && access.For(part.Place.Field!) != WriteAccess.Skipped
        );
        var visible = EditableJson.WriteMembers(parts, 1);
        collections?.AddTo(visible, isNamed);
        var editor = new DocumentEditor(visible, shape.Shape, growth);
        foreach (var operation in operations)
        {
            if ((collections is null ? editor.Apply(operation) : collections.Apply(editor, operation)) is { } refusal)
            {
                return refusal;
            }
        }

        if (editor.Document is not JObject body)
        {
            return ErrorResponses.NotAnObject("The result of the JSON Patch must be a JSON object.");
        }

        if (ReferenceEquals(body, visible))
        {
            KeepTouched(body, shape.Fields, operations);
        }
        else
        {
            ClearOmitted(body, shape.Fields, access, entity.Value!);
        }

        return body;
    }

    /// <summary>A large column costs nothing unless an operation leads into it.</summary>
    private static Func<JsonField, bool> NamedBy(Operation[] operations, JsonFieldSet fields)
    {
        var paths = operations.Select(o => o.Path).Concat(operations.Select(o => o.From).OfType<string[]>()).ToList();
        if (paths.Exists(path => path.Length == 0))
        {
            return _ => true;
        }

        var named = paths.Select(path => fields.Find(path[0])).ToHashSet();
        return named.Contains;
    }

    /// <summary>A new document for the whole entity clears what it leaves out, as far as the client may.</summary>
    private static void ClearOmitted(JObject body, JsonFieldSet fields, WriteAccess access, object entity)
    {
        foreach (var field in fields.Visible.Except(SentIn(body, fields)))
        {
            if (!access.For(field).IsClosed && !field.IsWithheld(entity))
            {
                body.Add(field.Name, JValue.CreateNull());
            }
        }
    }

    private static void KeepTouched(JObject body, JsonFieldSet fields, Operation[] operations)
    {
        var sent = SentIn(body, fields);
        var touched = operations.SelectMany(TopLevelKeysOf).Select(fields.Find).ToHashSet();
        foreach (var field in fields.Visible)
        {
            if (!touched.Contains(field))
            {
                body.Remove(field.Name);
            }
            else if (!sent.Contains(field))
            {
                body.Add(field.Name, JValue.CreateNull());
            }
        }
    }

    private static HashSet<JsonField> SentIn(JObject body, JsonFieldSet fields) =>
        [.. body.Properties().Select(p => fields.Find(p.Name)).OfType<JsonField>()];

    private static IEnumerable<string> TopLevelKeysOf(Operation operation) =>
        operation switch
        {
            { Name: "test" } => [],
            { Name: "move", From: { } from } => from.Take(1).Concat(operation.Path.Take(1)),
            _ => operation.Path.Take(1),
        };
}

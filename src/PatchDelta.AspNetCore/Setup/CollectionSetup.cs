using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Rows;
using PatchDelta.AspNetCore.Runtime;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>What planning knows of one collection before it has its plan.</summary>
/// <param name="Settings">What the app said of it.</param>
/// <param name="Field">Its member in the API's JSON.</param>
/// <param name="Property">Its property in the API's type.</param>
/// <param name="Stored">As its store keeps it.</param>
/// <param name="Owner">The kind of row that has it.</param>
internal sealed record CollectionSetup(
    CollectionSettings Settings,
    JsonField Field,
    CollectionProperty Property,
    RowCollection Stored,
    RowSetup Owner
)
{
    /// <summary>The item's members for the key. Null, with a mistake, if it does not show them all.</summary>
    public JsonField[]? KeyFieldsOf(EntityShape item, List<string> setupErrors)
    {
        var fields = new List<JsonField>();
        foreach (var part in Stored.Key)
        {
            if (
                item.FieldsAlong(part) is [{ IsHidden: false } field]
                && KeyConversion.Exists(field.Member!.Type, part.Last.Type)
            )
            {
                fields.Add(field);
            }
            else
            {
                setupErrors.Add(
                    $"{Settings} needs the key of each item, and {item.Shape.Type.Name} does not show it. Give it a visible property '{part.Name}' of type {part.Last.ValueType.Name}."
                );
            }
        }

        return fields.Count == Stored.Key.Length ? [.. fields] : null;
    }

    /// <summary>How a client's value for a member is read as a part of a key.</summary>
    /// <param name="runtime">Reads texts.</param>
    /// <param name="field">The member that says how the key looks.</param>
    /// <param name="stored">The stored entity's member for it.</param>
    public KeyPart KeyPartOf(PatchRuntime runtime, JsonField field, MemberPath stored)
    {
        var member = Stored.Storage.Find(stored.Name)!;
        var source = new KeySource(member, null, runtime.ParserOf(field.Member!.Type) ?? member.FromText);
        return new KeyPart(field.Name, field, new ItemKey(0, source, field).Read, source.Parse);
    }
}

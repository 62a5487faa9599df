using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Shapes;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

namespace PatchDelta.Sql.Auditing;

/// <summary>
/// A column's change as the audit trail shows it: stored values, less all that is hidden or sensitive at any depth.
/// </summary>
internal static class AuditValues
{
    /// <param name="column">The column.</param>
    /// <param name="leaf">The same member in the app's JSON contract, which can hide more than attributes do.</param>
    /// <param name="before">Its cell before the UPDATE.</param>
    /// <param name="after">Its cell afterwards.</param>
    public static IEnumerable<AuditChange> Changes(ColumnMap column, Leaf? leaf, Cell before, Cell after)
    {
        var name = column.Path.Name;
        var wire = leaf?.Last.Slot.Shape;

        var isHidden = leaf is null or { IsHidden: true };
        if (column.IsSensitive || isHidden)
        {
            return [Redacted(name)];
        }

        // A converter's text has the whole object in it, secrets too.
        if (column.Codec is not JsonCodec && HoldsSecret(column.Path.Last.Type, wire))
        {
            return [Redacted(name)];
        }

        if (column.Codec is not JsonCodec { Slot: var slot })
        {
            return
            [
                new AuditChange
                {
                    Member = name,
                    OldValue = TokenOf(before),
                    NewValue = TokenOf(after),
                },
            ];
        }

        var change = new AuditChange
        {
            Member = name,
            OldValue = Slot.IsNull(before.Value) ? null : Write(slot, wire, before.Value),
            NewValue = Slot.IsNull(after.Value) ? null : Write(slot, wire, after.Value),
        };
        return [change, .. ChangedSecrets(slot.Shape, wire, name, before.Value, after.Value).Select(Redacted)];
    }

    private static AuditChange Redacted(string member) => new() { Member = member, IsRedacted = true };

    private static JValue? TokenOf(Cell cell) => cell.Stored is null ? null : ValueText.ToToken(cell.Stored);

    private static Field? WireField(Shape? wire, Field field) => (wire as ObjectShape)?.Fields.All[field.Index];

    private static Shape? WireItem(Shape? wire) =>
        (wire as ListShape)?.Item.Shape ?? (wire as DictionaryShape)?.Item.Shape;

    private static bool IsSecret(Field field, Shape? wire) =>
        field.Member!.IsSensitive || field.Member.IsHidden || WireField(wire, field)?.IsHidden == true;

    public static bool HoldsSecret(Type type, Shape? wire)
    {
        var root = StorageContract.Instance.SlotOf(type).Shape;
        foreach (var (shape, fields) in ShapeWalk.From(root, members => members.Fields.Stored))
        {
            var wireObject = WireObjectAlong(wire, fields);
            if (shape is ObjectShape members && members.Fields.Stored.Any(f => IsSecret(f, wireObject)))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// The app's shape for the object that the stored fields lead to, through any lists and dictionaries.
    /// </summary>
    private static Shape? WireObjectAlong(Shape? wire, IEnumerable<Field> fields) =>
        fields.Aggregate(Innermost(wire), (owner, field) => Innermost(WireField(owner, field)?.Slot.Shape));

    private static Shape? Innermost(Shape? wire) => WireItem(wire) is { } item ? Innermost(item) : wire;

    private static JToken Write(Slot slot, Shape? wire, object? value)
    {
        if (Slot.IsNull(value))
        {
            return JValue.CreateNull();
        }

        var wireItem = WireItem(wire);
        return slot.Shape switch
        {
            ObjectShape shape => WriteMembers(shape, wire, value),
            ListShape shape => new JArray(shape.ItemsOf(value).Select(item => Write(shape.Item, wireItem, item))),
            DictionaryShape shape => new JObject(
                shape.EntriesOf(value).Select(e => new JProperty(e.Key, Write(shape.Item, wireItem, e.Value.Item)))
            ),
            _ => JsonContent.Copy(slot.Write(value)),
        };
    }

    private static JObject WriteMembers(ObjectShape shape, Shape? wire, object value)
    {
        var members = new JObject();
        foreach (var field in shape.Fields.Stored.Where(f => !IsSecret(f, wire)))
        {
            members.Add(field.Name, Write(field.Slot, WireField(wire, field)?.Slot.Shape, field.Get(value)));
        }

        return members;
    }

    private static List<string> ChangedSecrets(Shape shape, Shape? wire, string name, object? before, object? after)
    {
        if (shape is not ObjectShape members)
        {
            return [];
        }

        var secrets = new List<string>();
        foreach (var field in members.Fields.Stored)
        {
            var oldValue = before is null ? null : field.Get(before);
            var newValue = after is null ? null : field.Get(after);
            if (field.Slot.Same(oldValue, newValue))
            {
                continue;
            }

            var path = $"{name}.{field.Member!.Name}";
            if (IsSecret(field, wire))
            {
                secrets.Add(path);
                continue;
            }

            var wireValue = WireField(wire, field)?.Slot.Shape;
            secrets.AddRange(ChangedSecrets(field.Slot.Shape, wireValue, path, oldValue, newValue));
        }

        return secrets;
    }
}

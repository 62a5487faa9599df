using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Shapes;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

namespace PatchDelta.Sql.Auditing;

/// <summary>A column's change as the audit trail shows it: stored values, less all that is hidden or sensitive at any depth.</summary>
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

        // A converter's text has the whole object in it, secrets too.
        if (
            column.IsSensitive
            || leaf is null or { IsHidden: true }
            || (
                column.Codec is not JsonCodec
                && HoldsSecret(StorageContract.Instance.SlotOf(column.Path.Last.Type).Shape, wire, [])
            )
        )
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
            OldValue = Write(slot, wire, before.Value),
            NewValue = Write(slot, wire, after.Value),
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

    private static bool HoldsSecret(Shape shape, Shape? wire, HashSet<Shape> seen) =>
        shape switch
        {
            ObjectShape members => seen.Add(shape)
                && members.Fields.Stored.Any(f =>
                    IsSecret(f, wire) || HoldsSecret(f.Slot.Shape, WireField(wire, f)?.Slot.Shape, seen)
                ),
            ListShape or DictionaryShape => HoldsSecret(WireItem(shape)!, WireItem(wire), seen),
            _ => false,
        };

    private static JToken? Write(Slot slot, Shape? wire, object? value) =>
        Slot.IsNull(value)
            ? null
            : slot.Shape switch
            {
                ObjectShape shape => new JObject(
                    shape
                        .Fields.Stored.Where(f => !IsSecret(f, wire))
                        .Select(f => new JProperty(f.Name, Write(f.Slot, WireField(wire, f)?.Slot.Shape, f.Get(value))))
                ),
                ListShape shape => new JArray(
                    shape.ItemsOf(value).Select(item => Write(shape.Item, WireItem(wire), item) ?? JValue.CreateNull())
                ),
                DictionaryShape shape => new JObject(
                    shape
                        .EntriesOf(value)
                        .Select(e => new JProperty(e.Key, Write(shape.Item, WireItem(wire), e.Value.Item)))
                ),
                _ => JsonContent.Copy(slot.Write(value)),
            };

    private static IEnumerable<string> ChangedSecrets(
        Shape shape,
        Shape? wire,
        string name,
        object? before,
        object? after
    )
    {
        foreach (
            var field in shape is ObjectShape members && (before ?? after) is not null ? members.Fields.Stored : []
        )
        {
            var (a, b, path) = (
                before is null ? null : field.Get(before),
                after is null ? null : field.Get(after),
                $"{name}.{field.Member!.Name}"
            );
            foreach (
                var secret in field.Slot.Same(a, b) ? []
                : IsSecret(field, wire) ? [path]
                : ChangedSecrets(field.Slot.Shape, WireField(wire, field)?.Slot.Shape, path, a, b)
            )
            {
                yield return secret;
            }
        }
    }
}

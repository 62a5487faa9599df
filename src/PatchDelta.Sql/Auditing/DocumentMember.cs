using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Shapes;
using PatchDelta.Sql.Codecs;

namespace PatchDelta.Sql.Auditing;

/// <summary>A JSON column of the SQL store, or a member inside one, for the audit trail.</summary>
/// <param name="slot">How it is stored.</param>
/// <param name="wire">The same in the app's JSON contract, which can hide more than attributes do.</param>
/// <param name="stored">Null for the column itself, and for an item.</param>
/// <param name="isSecret">Whether it is left out.</param>
internal sealed class DocumentMember(ValueSlot slot, Shape? wire, JsonField? stored = null, bool isSecret = false)
    : AuditedMember
{
    public override bool IsSecret => isSecret;

    protected override string Name => stored!.Member!.Name;

    protected override string Key => stored!.Name;

    protected override IEnumerable<AuditedMember> Members =>
        ((slot.Shape as ObjectShape)?.Fields.Stored ?? []).Select(inner => new DocumentMember(
            inner.Slot,
            WireField(wire, inner)?.Slot.Shape,
            inner,
            IsSecretIn(wire, inner)
        ));

    /// <summary>A converter's text has the whole object in it, secrets too.</summary>
    public static bool HoldsSecret(Type type, Shape? wire)
    {
        var root = StorageContract.Instance.SlotOf(type).Shape;
        foreach (var (shape, fields) in ShapeWalk.From(root, members => members.Fields.Stored))
        {
            var wireObject = WireObjectAlong(wire, fields);
            if (shape is ObjectShape members && members.Fields.Stored.Any(f => IsSecretIn(wireObject, f)))
            {
                return true;
            }
        }

        return false;
    }

    protected override object? Get(object owner) => stored!.Get(owner);

    protected override bool Same(object? a, object? b) => slot.Same(a, b);

    protected override JToken? TokenOf(object? value) =>
        ValueSlot.IsNull(value)
            ? null
            : slot.Shape switch
            {
                ObjectShape => ObjectOf(Members, value),
                ListShape list => new JArray(list.ItemsOf(value).Select(item => ItemOf(list.Item, item))),
                DictionaryShape entries => new JObject(
                    entries.EntriesOf(value).Select(e => new JProperty(e.Key, ItemOf(entries.Item, e.Value.Item)))
                ),
                _ => JsonContent.Copy(slot.Write(value)),
            };

    private static JsonField? WireField(Shape? wire, JsonField field) => (wire as ObjectShape)?.Fields.All[field.Index];

    private static Shape? WireItem(Shape? wire) =>
        (wire as ListShape)?.Item.Shape ?? (wire as DictionaryShape)?.Item.Shape;

    private static bool IsSecretIn(Shape? wire, JsonField field) =>
        field.Member!.IsSensitive || field.Member.IsHidden || WireField(wire, field)?.IsHidden == true;

    /// <summary>
    /// The app's shape for the object that the stored fields lead to, through any lists and dictionaries.
    /// </summary>
    private static Shape? WireObjectAlong(Shape? wire, IEnumerable<JsonField> fields) =>
        fields.Aggregate(Innermost(wire), (owner, field) => Innermost(WireField(owner, field)?.Slot.Shape));

    private static Shape? Innermost(Shape? wire) => WireItem(wire) is { } item ? Innermost(item) : wire;

    private JToken ItemOf(ValueSlot items, object? item) =>
        new DocumentMember(items, WireItem(wire)).TokenOf(item) ?? JValue.CreateNull();
}

namespace PatchDelta.Shapes;

/// <summary>One visible part of the value that a patch applies to, with the parts inside it.</summary>
internal sealed class StoredPart(ValueSlot slot, object? value, StoredPart? parent = null, Step place = default)
{
    private StoredPart[]? _parts;

    public ValueSlot Slot { get; } = slot;

    public object? Value { get; } = ValueSlot.IsNull(value) ? null : value;

    public StoredPart? Parent { get; } = parent;

    /// <summary>Where it is in its parent.</summary>
    public Step Place { get; } = place;

    /// <summary>
    /// Something in the patched document stands for it. Only one thing may, or hidden values would multiply.
    /// </summary>
    public bool IsTaken { get; set; }

    /// <summary>A JSON Patch removed it, so what is put under its key afterwards is another item.</summary>
    public bool IsRemoved { get; set; }

    public bool IsComputed => Place.Field?.Member is { HasStorage: false };

    /// <summary>Neither it nor any part of it is taken.</summary>
    public bool IsFree => !IsTaken && !HasTakenPart;

    /// <summary>An object's members that are shown, a list's items or a dictionary's entries.</summary>
    public StoredPart[] Parts => _parts ??= Value is null ? [] : [.. PartsOf(Value)];

    private bool HasTakenPart { get; set; }

    /// <summary>The whole of an entity or a collection.</summary>
    public static StoredPart Of(Shape shape, object value) =>
        new(new ValueSlot(shape.Type, Model.Nullability.Unknown, shape), value);

    public StoredPart? PartAt(JsonField field) => Array.Find(Parts, part => part.Place.Field == field);

    /// <summary>Takes it, but not its parts, which may have gone elsewhere.</summary>
    public void Take()
    {
        IsTaken = true;
        for (var outer = Parent; outer is { HasTakenPart: false }; outer = outer.Parent)
        {
            outer.HasTakenPart = true;
        }
    }

    public void TakeWhole()
    {
        Take();
        foreach (var part in _parts ?? [])
        {
            part.TakeWhole();
        }
    }

    private IEnumerable<StoredPart> PartsOf(object whole) =>
        Slot.Shape switch
        {
            ObjectShape members => members
                .Fields.Visible.Where(f => !f.IsWithheld(whole))
                .Select(f => new StoredPart(f.Slot, f.Get(whole), this, f)),
            ListShape list => list.IdentifiedItemsOf(whole)
                .Select((item, i) => new StoredPart(list.Item, item, this, i)),
            DictionaryShape dictionary => dictionary
                .IdentifiedEntriesOf(whole)
                .Select(e => new StoredPart(dictionary.Item, e.Value.Item, this, e.Key)),
            _ => [],
        };
}

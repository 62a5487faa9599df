using Newtonsoft.Json.Linq;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>
/// Edits a list, a dictionary or an object that the app's converter writes as a whole and shows only in part. It
/// compares what the converter makes of the patched JSON with what it makes of the unpatched JSON. Where the two agree,
/// the client changed nothing, so the real part stays.
/// </summary>
internal sealed class ConvertedParts
{
    private readonly Fingerprints _prints = new(FingerprintScope.Content);

    /// <summary>A mask was sent fewer times than it is stored, so nothing says which of the values is to go.</summary>
    public bool IsUnclear { get; private set; }

    /// <summary>The type by its own members, whatever converters it has.</summary>
    public static ValueSlot StructureOf(Type type) => PlainContract.Instance.SlotOf(type);

    /// <param name="slot">The value's structure.</param>
    /// <param name="real">The stored value.</param>
    /// <param name="shown">What its JSON reads as.</param>
    /// <param name="sent">What the patched JSON reads as.</param>
    /// <param name="edited">That JSON, if a JSON Patch made it by editing.</param>
    public object? Restore(ValueSlot slot, object? real, object? shown, object? sent, JToken? edited = null)
    {
        // Items that look alike may have changed places.
        if (edited is not JArray && _prints.Same(slot, shown, sent))
        {
            return real;
        }

        if (real is null || shown is null || sent is null)
        {
            return sent;
        }

        return slot.Shape switch
        {
            ObjectShape shape => RestoreMembers(shape, real, shown, sent),
            DictionaryShape shape => RestoreEntries(shape, real, shown, sent),
            ListShape shape => RestoreItems(shape, real, shown, sent, edited as JArray),
            _ => sent,
        };
    }

    private object RestoreMembers(ObjectShape shape, object real, object shown, object sent)
    {
        var copy = shape.Model.Copier.Copy(sent);
        foreach (var field in shape.Fields.Stored)
        {
            var given = field.Get(sent);
            var restored = Restore(field.Slot, field.Get(real), field.Get(shown), given);
            if (!ReferenceEquals(restored, given))
            {
                field.Member!.Restore(copy, restored);
            }
        }

        CopyHistory.Derive(copy, real);
        return copy;
    }

    private object RestoreEntries(DictionaryShape shape, object real, object shown, object sent)
    {
        var realEntries = shape.IdentifiedEntriesOf(real);
        var shownEntries = shape.EntriesOf(shown);
        var entries = new List<(object? Key, object? Item)>();
        foreach (var entry in shape.EntriesOf(sent))
        {
            _ = realEntries.TryGetValue(entry.Key, out var realEntry);
            var wasShown = shownEntries.TryGetValue(entry.Key, out var shownEntry);
            var item = entry.Value.Item;
            entries.Add(
                (entry.Value.Key, wasShown ? Restore(shape.Item, realEntry.Item, shownEntry.Item, item) : item)
            );
        }

        // The client cannot have removed what it was not shown.
        var sentKeys = shape.EntriesOf(sent);
        var unseen = realEntries.Where(e => !shownEntries.ContainsKey(e.Key) && !sentKeys.ContainsKey(e.Key));
        entries.AddRange(unseen.Select(e => e.Value));
        return shape.Build(entries, real, keepsIdentity: true);
    }

    private object RestoreItems(ListShape shape, object real, object shown, object sent, JArray? edited)
    {
        var realItems = shape.IdentifiedItemsOf(real);
        var shownItems = shape.ItemsOf(shown);
        var sentItems = shape.ItemsOf(sent);
        if (realItems.Count != shownItems.Count)
        {
            return sent;
        }

        var alignment = new ItemPairing(sentItems, shownItems);
        var isTraced = edited?.Count == sentItems.Count;
        for (var i = 0; isTraced && i < sentItems.Count; i++)
        {
            if (EditableJson.PlaceIn(real, edited![i]) is { } place && place < realItems.Count)
            {
                alignment.Pair(i, place);
            }
        }

        alignment.ByContent(shape.Item, _prints);
        IsUnclear |= !isTraced && DropsOneOfAlike(shape.Item, alignment, realItems, shownItems);

        var items = sentItems.Select(
            (item, i) =>
                alignment[i] is { } place ? Restore(shape.Item, realItems[place], shownItems[place], item) : item
        );
        return shape.Build([.. items.Select(item => ((object?)null, item))], real, keepsIdentity: true);
    }

    private bool DropsOneOfAlike(ValueSlot item, ItemPairing alignment, List<object?> real, List<object?> shown) =>
        Enumerable
            .Range(0, shown.Count)
            .Where(place => !item.Same(real[place], shown[place]))
            .GroupBy(place => _prints.Of(item, shown[place]))
            .Any(alike => alike.Any(alignment.IsTaken) && !alike.All(alignment.IsTaken));

    private sealed class PlainContract() : Contract(null)
    {
        private static readonly PlainCodec Codec = new();

        public static PlainContract Instance { get; } = new();

        public override bool IsStorage => true;

        public override IEnumerable<SerializerMember> Describe(Type type) =>
            TypeModel
                .Of(type)
                .Members.Where(m => m is { HasStorage: true, IsNotMapped: false })
                .Select(m => new SerializerMember(m.Name, m.Name, m.Type, m.Get, Codec));

        public override SerializerCodec CodecOf(Type type) => Codec;
    }

    private sealed class PlainCodec : SerializerCodec
    {
        public override bool IsCustom => false;

        public override JToken Write(object value) => ValueText.ToToken(value);

        public override bool TryRead(JToken token, out object? value)
        {
            value = null;
            return false;
        }

        public override SerializerCodec ForItem(Type itemType) => this;
    }
}

using PatchDelta.Model;

namespace PatchDelta.Shapes;

/// <summary>Pairs the items of one list with those of another, each at most once, in linear time.</summary>
internal sealed class ItemPairing(IReadOnlyList<object?> wanted, IReadOnlyList<object?> known)
{
    private const int Open = -1;
    private const int Excluded = -2;

    private readonly int[] _places = [.. Enumerable.Repeat(Open, wanted.Count)];
    private readonly bool[] _isTaken = new bool[known.Count];

    /// <summary>The place of the known item that a wanted one is paired with.</summary>
    public int? this[int index] => _places[index] < 0 ? null : _places[index];

    public bool IsTaken(int place) => _isTaken[place];

    public void Exclude(int index) => _places[index] = Excluded;

    public void Pair(int index, int place)
    {
        _places[index] = place;
        _isTaken[place] = true;
    }

    /// <summary>Pairs each item with itself, or with the item that it is a copy of.</summary>
    public ItemPairing ByIdentity()
    {
        PairEnds(ReferenceEquals);
        PairByKey(item => item is null ? this : CopyHistory.RootOf(item), (_, _) => true, ByReference.Comparer);
        return this;
    }

    /// <summary>Pairs the items that are left with ones of the same content, in their order.</summary>
    public ItemPairing ByContent(ValueSlot slot, Fingerprints? prints = null)
    {
        PairEnds((a, b) => prints?.Same(slot, a, b) ?? slot.Same(a, b));
        prints ??= new Fingerprints(FingerprintScope.Content);
        PairByKey(item => prints.Of(slot, item), (a, b) => slot.Same(a, b), EqualityComparer<long>.Default);
        return this;
    }

    private void PairEnds(Func<object?, object?, bool> agree)
    {
        var shared = Math.Min(wanted.Count, known.Count);
        var head = 0;
        while (head < shared && TryPair(head, head, agree))
        {
            head++;
        }

        var tail = 1;
        while (head + tail <= shared && TryPair(wanted.Count - tail, known.Count - tail, agree))
        {
            tail++;
        }
    }

    private bool TryPair(int index, int place, Func<object?, object?, bool> agree)
    {
        var canPair = _places[index] == Open && !_isTaken[place];
        if (canPair && agree(wanted[index], known[place]))
        {
            Pair(index, place);
        }

        return _places[index] == place;
    }

    private void PairByKey<TKey>(
        Func<object?, TKey> keyOf,
        Func<object?, object?, bool> agree,
        IEqualityComparer<TKey> comparer
    )
        where TKey : notnull
    {
        if (Array.IndexOf(_places, Open) < 0 || Array.IndexOf(_isTaken, false) < 0)
        {
            return;
        }

        // The free places that share a key form a chain, from the first to the last.
        var first = new Dictionary<TKey, int>(comparer);
        var next = new int[known.Count];
        for (var place = known.Count - 1; place >= 0; place--)
        {
            if (!_isTaken[place])
            {
                var key = keyOf(known[place]);
                next[place] = first.TryGetValue(key, out var later) ? later : Open;
                first[key] = place;
            }
        }

        foreach (var index in Enumerable.Range(0, wanted.Count).Where(i => _places[i] == Open))
        {
            var key = keyOf(wanted[index]);
            if (!first.TryGetValue(key, out var place))
            {
                continue;
            }

            while (place != Open && _isTaken[place])
            {
                place = first[key] = next[place];
            }

            while (place != Open && !TryPair(index, place, agree))
            {
                place = next[place];
            }
        }
    }
}

using System.Runtime.CompilerServices;
using PatchDelta.Model;

namespace PatchDelta.Shapes;

/// <summary>Stored values by their fingerprints. Those that share one form a chain, in their stored order.</summary>
internal sealed class FingerprintIndex
{
    // Fingerprints that leave members out can be shared by many items that then turn out to differ.
    private const int MostTries = 8;
    private const int End = -1;

    private readonly Dictionary<long, int> _first = [];
    private readonly List<(StoredPart Source, long Route)> _stored;
    private readonly int[] _next;
    private readonly bool _keepsRoute;

    /// <param name="stored">Of these, it holds the ones that are free.</param>
    /// <param name="prints">Decides which members count.</param>
    /// <param name="keepsRoute">A value is found only where the same names and keys lead.</param>
    public FingerprintIndex(List<(StoredPart Source, long Route)> stored, Fingerprints prints, bool keepsRoute)
    {
        _stored = stored;
        _keepsRoute = keepsRoute;
        _next = new int[stored.Count];
        for (var place = stored.Count - 1; place >= 0; place--)
        {
            var (source, route) = stored[place];
            if (source.IsFree)
            {
                var key = KeyOf(source.Slot, route, prints.Of(source.Slot, source.Value));
                _next[place] = _first.TryGetValue(key, out var later) ? later : End;
                _first[key] = place;
            }
        }
    }

    public bool IsEmpty => _first.Count == 0;

    public bool Contains(ValueSlot slot, long route, long print) => _first.ContainsKey(KeyOf(slot, route, print));

    /// <summary>The first few that are still free. Those that are taken leave the chain as it is walked.</summary>
    public IEnumerable<StoredPart> Find(ValueSlot slot, long route, long print)
    {
        var key = KeyOf(slot, route, print);
        var place = _first.TryGetValue(key, out var first) ? first : End;
        var previous = End;
        for (var tries = 0; place != End && tries < MostTries; place = _next[place])
        {
            if (_stored[place].Source is { IsFree: true } source)
            {
                tries++;
                previous = place;
                yield return source;
            }
            else if (previous == End)
            {
                _first[key] = _next[place];
            }
            else
            {
                _next[previous] = _next[place];
            }
        }
    }

    private long KeyOf(ValueSlot slot, long route, long print) =>
        KeyedHash.Mix(KeyedHash.Mix(RuntimeHelpers.GetHashCode(slot.Shape), _keepsRoute ? route : 0), print);
}

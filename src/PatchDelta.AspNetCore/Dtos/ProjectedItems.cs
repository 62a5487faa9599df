using PatchDelta.AspNetCore.Stores;

namespace PatchDelta.AspNetCore.Dtos;

/// <summary>
/// Which of an entity's items each of a DTO's items shows. A projection passes on the very objects that it reads, such
/// as strings, and those tell apart items that look alike. Where none does, the pairing is only a guess.
/// </summary>
internal sealed class ProjectedItems
{
    private const int Unknown = -1;

    private readonly ValueMapper _item;
    private readonly List<object?> _shown;
    private readonly List<object?> _held;
    private readonly int[] _sources;
    private readonly bool[] _isShown;
    private readonly Dictionary<int, EqualItems> _guesses = [];

    /// <exception cref="MappingException">An item shows none of the entity's.</exception>
    public ProjectedItems(ValueMapper item, List<object?> shown, List<object?> held, string path)
    {
        _item = item;
        _shown = shown;
        _held = held;
        _sources = [.. Enumerable.Repeat(Unknown, shown.Count)];
        _isShown = new bool[held.Count];
        PairByInstance();
        PairByContent(path);
    }

    /// <summary>The places of the entity's items that the DTO does not show.</summary>
    public IEnumerable<int> Unshown => Enumerable.Range(0, _held.Count).Where(index => !_isShown[index]);

    /// <summary>The places of the entity's items that the DTO shows, in the DTO's order.</summary>
    public IEnumerable<int> Shown => _sources;

    public int this[int shown] => _sources[shown];

    public bool IsGuess(int shown) => _guesses.ContainsKey(shown);

    /// <summary>
    /// Items that cannot be told apart can go only all together, and only if none like them is hidden.
    /// </summary>
    public bool CanRemove(Func<int, bool> isRemoved) =>
        _guesses
            .Values.Distinct()
            .All(group =>
            {
                var removed = group.Shown.Count(isRemoved);
                return removed == 0 || removed == group.Held.Count;
            });

    private void Pair(int shown, int held)
    {
        _sources[shown] = held;
        _isShown[held] = true;
    }

    private void PairByInstance()
    {
        var owners = new Dictionary<object, int>(ReferenceEqualityComparer.Instance);
        for (var i = 0; i < _held.Count; i++)
        {
            foreach (var instance in _item.InstancesIn(_held[i], isDto: false))
            {
                owners[instance] = owners.TryGetValue(instance, out var other) && other != i ? Unknown : i;
            }
        }

        for (var i = 0; i < _shown.Count; i++)
        {
            var found = _item
                .InstancesIn(_shown[i], isDto: true)
                .Select(instance => owners.GetValueOrDefault(instance, Unknown));
            var source = found.FirstOrDefault(owner => owner != Unknown, Unknown);
            var isFree = source != Unknown && !_isShown[source];
            if (isFree && _item.Shows(_shown[i], _held[source]))
            {
                Pair(i, source);
            }
        }
    }

    private void PairByContent(string path)
    {
        var free = Unshown
            .GroupBy(index => _item.HashOf(_held[index], isDto: false))
            .ToDictionary(alike => alike.Key, alike => alike.ToList());
        var groups = new Dictionary<int, List<EqualItems>>();
        for (var i = 0; i < _shown.Count; i++)
        {
            if (_sources[i] != Unknown)
            {
                continue;
            }

            var shown = _shown[i];
            var hash = _item.HashOf(shown, isDto: true);
            groups.TryAdd(hash, []);
            var group = groups[hash].Find(known => _item.Shows(shown, _held[known.Held[0]]));
            if (group is null)
            {
                group = new EqualItems(
                    free.GetValueOrDefault(hash)?.FindAll(index => _item.Shows(shown, _held[index])) ?? []
                );
                groups[hash].Add(group);
            }

            Join(group, i, path);
        }
    }

    private void Join(EqualItems group, int shown, string path)
    {
        if (group.Shown.Count == group.Held.Count)
        {
            throw MappingException.UntraceableItem(path);
        }

        Pair(shown, group.Held[group.Shown.Count]);
        group.Shown.Add(shown);

        // Equal values have nothing else by which they could differ.
        if (group.Held.Count > 1 && _item is not ScalarMapper)
        {
            _guesses[shown] = group;
        }
    }

    private sealed class EqualItems(List<int> held)
    {
        public List<int> Held { get; } = held;

        public List<int> Shown { get; } = [];
    }
}

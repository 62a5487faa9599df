using Newtonsoft.Json.Linq;

namespace PatchDelta.Shapes;

/// <summary>
/// The items that a list or a dictionary holds, while a patch is read into it. Each can be the basis of one new item, and only
/// in its own collection, so that no patch multiplies an item's hidden and read-only values.
/// </summary>
internal sealed class StoredItems
{
    private readonly bool[] _isTaken;
    private readonly Dictionary<JObject, int>? _sources;

    /// <param name="items">The stored items.</param>
    /// <param name="shape">Their shape.</param>
    /// <param name="tokens">The new items. Those that a JSON Patch wrote from a stored one get that one first.</param>
    public StoredItems(List<object?> items, Shape shape, IEnumerable<JToken> tokens)
    {
        Items = items;
        _isTaken = new bool[items.Count];
        Dictionary<object, Queue<int>>? places = null;
        foreach (var token in shape is ObjectShape && items.Count > 0 ? tokens : [])
        {
            if (token.Annotation<Source>() is not { } source || source.Shape != shape)
            {
                continue;
            }

            places ??= Enumerable
                .Range(0, items.Count)
                .Where(i => items[i] is not null)
                .GroupBy(i => items[i]!)
                .ToDictionary(same => same.Key, same => new Queue<int>(same));
            if (places.TryGetValue(source.Value, out var free) && free.Count > 0)
            {
                var index = free.Dequeue();
                (_sources ??= [])[(JObject)token] = index;
                Take(index);
            }
        }
    }

    public List<object?> Items { get; }

    /// <summary>The stored item that a JSON Patch edited or moved to make this token.</summary>
    public object? SourceOf(JToken token) =>
        _sources is not null && token is JObject json && _sources.TryGetValue(json, out var index)
            ? Items[index]
            : null;

    public bool IsFree(int index) => index < _isTaken.Length && !_isTaken[index];

    public void Take(int index) => _isTaken[index] = true;
}

using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>
/// An array, replaced as a whole. An item that is sent as it is stored stays the stored item, wherever it now stands, so
/// that its hidden members are not lost. So does an item that a JSON Patch edits, or moves within it.
/// </summary>
internal sealed class ListShape(Type type, Slot item, Collection collection) : Shape(type)
{
    public Slot Item { get; } = item;

    public List<object?> ItemsOf(object? list) => list is null ? [] : collection.Entries(list).ConvertAll(e => e.Item);

    public object Build(IEnumerable<object?> items) => collection.Build(items.Select(i => ((object?)null, i)));

    public override object? Read(JToken token, object? current, Access access, ref ReadState state)
    {
        if (token is not JArray array)
        {
            state.Fail(Problem.NotAnArray, token);
            return current;
        }

        var (replaces, depth) = (state.Replaces, state.Depth);
        (state.Replaces, state.Depth) = (true, JsonContent.Descend(depth));
        var stored = new StoredItems(ItemsOf(current), Item.Shape, array);
        var byContent = Item.Shape is ScalarShape or FreeFormShape ? null : IndexByContent(stored.Items, state.Depth);
        var items = new List<object?>(array.Count);
        for (var i = 0; i < array.Count; i++)
        {
            var mark = state.FaultCount;
            items.Add(
                stored.SourceOf(array[i]) is { } source
                    ? Item.Read(array[i], source, access.Items, ref state)
                    : ReadItem(
                        array[i],
                        stored,
                        Candidate(byContent, array[i], state.Depth) ?? i,
                        access.Items,
                        ref state
                    )
            );
            state.Locate(mark, i);
        }

        (state.Replaces, state.Depth) = (replaces, depth);
        try
        {
            return current is not null && SameItems(items, stored.Items, depth) ? current : Build(items);
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            state.Fail(Problem.Rejected, token);
            return current;
        }
    }

    public override JToken Write(object value, int depth)
    {
        var array = new JArray();
        foreach (var item in ItemsOf(value))
        {
            array.Add(Item.WriteOwn(item, JsonContent.Descend(depth)));
        }

        return array;
    }

    public override bool Same(object a, object b, int depth) => SameItems(ItemsOf(a), ItemsOf(b), depth);

    public override object Copy(object value, int depth) =>
        Build(ItemsOf(value).Select(i => Item.Copy(i, JsonContent.Descend(depth))));

    private static int? Candidate(Dictionary<int, Queue<int>>? byContent, JToken token, int depth) =>
        byContent is { Count: > 0 }
        && byContent.TryGetValue(JsonContent.Hash(token, depth), out var places)
        && places.Count > 0
            ? places.Dequeue()
            : null;

    private bool SameItems(List<object?> a, List<object?> b, int depth) =>
        a.Count == b.Count && Enumerable.Range(0, a.Count).All(i => Item.Same(a[i], b[i], JsonContent.Descend(depth)));

    private Dictionary<int, Queue<int>> IndexByContent(List<object?> stored, int depth) =>
        Enumerable
            .Range(0, stored.Count)
            .GroupBy(i => JsonContent.Hash(Item.Write(stored[i], depth), depth))
            .ToDictionary(places => places.Key, places => new Queue<int>(places));

    private object? ReadItem(JToken token, StoredItems stored, int candidate, Access access, ref ReadState state)
    {
        if (stored.IsFree(candidate))
        {
            var (mark, item) = (state.FaultCount, stored.Items[candidate]);
            if (ReferenceEquals(Item.Read(token, item, access, ref state), item) && state.FaultCount == mark)
            {
                stored.Take(candidate);
                return item;
            }

            state.Forget(mark);
        }

        return Item.ReadNew(token, access, ref state);
    }
}

using System.Globalization;
using System.Text.Json.Nodes;

namespace PatchDelta.Tests.Aggregates;

/// <summary>An order's JSON, with a plain JSON Patch on it: RFC 6902, keys in paths, and copies that take no key along.</summary>
internal sealed class OrderDocument(JsonObject root)
{
    private static readonly string[] Unwritable = ["id", "orderId", "tenant", "version", "lineId"];

    private readonly List<(JsonNode Item, string Member, string Key)> _keys = [.. KeysOf(root)];

    public JsonObject Root => root;

    public bool KeepsItsKeys =>
        _keys.Where(key => key.Item.Root == root).All(key => key.Item[key.Member]?.ToString() == key.Key);

    /// <summary>Gives false if a path leads nowhere or a test fails.</summary>
    public bool TryApply(JsonNode? operation)
    {
        var (op, path, value) = ((string)operation["op"], (string)operation["path"], operation["value"]?.DeepClone());
        if (op is "copy" or "move")
        {
            return TryCarry((string)operation["from"], path, isMove: op == "move");
        }

        if (op == "add")
        {
            return TryAdd(path, value);
        }

        if (Locate(path) is not { Exists: true } place)
        {
            return false;
        }

        if (op == "test")
        {
            return JsonNode.DeepEquals(place.Value, value);
        }

        place.Remove();
        if (op == "replace")
        {
            place.Add(value);
        }

        return true;
    }

    private static IEnumerable<(JsonNode, string, string)> KeysOf(JsonObject order) =>
        (order["lines"] ?? order["items"])
            .AsArray()
            .SelectMany(line =>
                line["remarks"].AsArray().Select(item => KeyOf(item, "code")).Append(KeyOf(line, "id"))
            );

    private static (JsonNode, string, string) KeyOf(JsonNode item, string member) => (item, member, $"{item[member]}");

    private static void DropKeys(JsonObject child)
    {
        Array.ForEach(Unwritable, member => child.Remove(member));
        child.Remove("code");
        foreach (var remark in child["remarks"] as JsonArray ?? [])
        {
            DropKeys(remark.AsObject());
        }
    }

    private static Place Step(JsonNode? parent, string segment)
    {
        if (parent is not JsonArray items)
        {
            return new Place(parent as JsonObject, segment, -1);
        }

        var index = segment.Split('=') switch
        {
            ["-"] => items.Count,
            [var member, var key] => items
                .ToList()
                .FindIndex(item => $"{(item is JsonObject ? item[member] : item)}" == key),
            _ => int.Parse(segment, CultureInfo.InvariantCulture),
        };
        return new Place(index >= 0 && index <= items.Count ? items : null, segment, index);
    }

    private Place Locate(string path) =>
        path.Split('/')[2..].Aggregate(Step(root, path.Split('/')[1]), (place, segment) => Step(place.Value, segment));

    private bool TryAdd(string path, JsonNode? value)
    {
        var place = Locate(path);
        place.Add(value);
        return place.Parent is not null;
    }

    private bool TryCarry(string from, string path, bool isMove)
    {
        if (Locate(from) is not { Exists: true } source)
        {
            return false;
        }

        var value = isMove ? source.Value : source.Value?.DeepClone();
        if (isMove)
        {
            source.Remove();
        }

        var staysInItsList = isMove && Locate(path).Parent == source.Parent;
        var isLink =
            from.Contains("/tags/", StringComparison.Ordinal) || from.Contains("/labels/", StringComparison.Ordinal);
        if (value is JsonObject child && !isLink && !staysInItsList)
        {
            value = child.DeepClone();
            DropKeys(value.AsObject());
        }

        return TryAdd(path, value);
    }

    private sealed record Place(JsonNode? Parent, string Member, int Index)
    {
        public bool Exists =>
            Parent is JsonArray items ? Index < items.Count : Parent?.AsObject().ContainsKey(Member) == true;

        public JsonNode? Value => Parent is JsonArray items ? items.ElementAtOrDefault(Index) : Parent?[Member];

        public void Add(JsonNode? value)
        {
            (Parent as JsonArray)?.Insert(Index, value);
            (Parent as JsonObject)?[Member] = value;
        }

        /// <summary>A row cannot lose a column, so a member that is removed becomes null.</summary>
        public void Remove()
        {
            (Parent as JsonArray)?.RemoveAt(Index);
            (Parent as JsonObject)?[Member] = null;
        }
    }
}

using System.Globalization;
using System.Text.Json.Nodes;

namespace PatchDelta.Tests;

/// <summary>
/// A random row as plain JSON, and random patches that are applied to it as they are made. It knows no types: each item
/// has a name, a quantity, a stage, a masked pin, a hidden secret, a key that no type knows, and items of its own kind.
/// </summary>
internal sealed class DocumentModel
{
    public static readonly string[] Columns = ["grid", "lanes", "pile", "points", "spots", "lines"];

    // The items of the columns in one group have the same type.
    private static readonly string[][] Kinds =
    [
        ["grid", "lanes", "pile"],
        ["points", "spots"],
        ["lines"],
    ];
    private static readonly string[][] Stages =
    [
        ["0", "1", "2"],
        ["\"Done\"", "\"InReview\"", "\"OnHold\""],
        ["\"DONE\"", "\"IN_REVIEW\"", "\"ON_HOLD\""],
    ];

    private readonly Random _random;
    private readonly bool _looksAlike;
    private int _count;

    /// <param name="random">Decides everything.</param>
    /// <param name="looksAlike">A client cannot tell the stored items apart.</param>
    public DocumentModel(Random random, bool looksAlike)
    {
        _random = random;
        _looksAlike = looksAlike;
        Row = new JsonObject
        {
            ["grid"] = new JsonArray(StoredList(2), StoredList(1), StoredList(1)),
            ["lanes"] = new JsonObject { ["a"] = StoredList(2), ["b"] = StoredList(1) },
            ["pile"] = StoredList(2),
            ["points"] = StoredList(3),
            ["spots"] = new JsonObject { ["a"] = StoredItem(1), ["b"] = StoredItem(1) },
            ["lines"] = StoredList(3),
        };
    }

    public JsonObject Row { get; }

    public string MakeJsonPatch()
    {
        var operations = new JsonArray();
        for (var left = _random.Next(1, 7); left > 0; left--)
        {
            var movesList = _random.Next(8) == 0;
            operations.Add(movesList ? MoveList() : Change([.. Pick(Kinds).Select(column => Row[column])]));
        }

        return operations.ToJsonString();
    }

    /// <summary>Changes one array, and sends it whole. An item that then looks different is new, but for its pin.</summary>
    public string MakeMergePatch()
    {
        var array = Pick([Row["grid"], Row["lanes"]["a"], Row["pile"], Row["points"], Row["lines"]]);
        var before = Items(array).ToDictionary(item => item, item => Visible(item, isTerse: false).ToJsonString());
        for (var left = _random.Next(1, 5); left > 0; left--)
        {
            Change([array], copies: false);
        }

        var sent = Visible(array, isTerse: _random.Next(2) == 0);
        var changed = Items(array)
            .Where(item => before.GetValueOrDefault(item) != Visible(item, isTerse: false).ToJsonString());
        changed.ToList().ForEach(Renew);
        for (var node = array; node != Row; node = node.Parent)
        {
            sent = new JsonObject { [node.GetPropertyName()] = sent };
        }

        return sent.ToJsonString();
    }

    private static string? KeyOf(JsonNode item, string member) =>
        item.AsObject()
            .Select(m => m.Key)
            .FirstOrDefault(key => key.Equals(member, StringComparison.OrdinalIgnoreCase));

    private static JsonNode? Get(JsonNode item, string member) => KeyOf(item, member) is { } key ? item[key] : null;

    private static bool IsItem(JsonNode node) => node is JsonObject && KeyOf(node, "Pin") is not null;

    private static IEnumerable<JsonNode> Within(JsonNode node) =>
        node switch
        {
            JsonArray items => items.SelectMany(Within).Prepend(node),
            JsonObject members => members.Select(m => m.Value).OfType<JsonNode>().SelectMany(Within).Prepend(node),
            _ => [],
        };

    private static List<JsonNode> Items(JsonNode root) => [.. Within(root).Where(IsItem)];

    private static string PathOf(JsonNode node) =>
        node.Parent switch
        {
            null => "",
            JsonArray => $"{PathOf(node.Parent)}/{node.GetElementIndex()}",
            _ => $"{PathOf(node.Parent)}/{node.GetPropertyName()}",
        };

    private static JsonNode Detach(JsonNode node)
    {
        _ = node.Parent is JsonArray items ? items.Remove(node) : node.Parent.AsObject().Remove(node.GetPropertyName());
        return node;
    }

    private static int StageOf(JsonNode item) =>
        Stages.Select(forms => Array.IndexOf(forms, Get(item, "Stage").ToJsonString())).Max();

    private static decimal QtyOf(JsonNode item) =>
        decimal.Parse(Get(item, "Qty")?.ToJsonString() ?? "0", CultureInfo.InvariantCulture);

    /// <summary>As a client has it. A terse one leaves out defaults.</summary>
    private static JsonNode Visible(JsonNode node, bool isTerse)
    {
        if (node is JsonArray items)
        {
            return new JsonArray([.. items.Select(item => Visible(item, isTerse))]);
        }

        // A pin that the client made up is sent whole.
        var pin = (string)Get(node, "Pin");
        var visible = new JsonObject
        {
            ["name"] = (string)Get(node, "Name"),
            ["qty"] = QtyOf(node),
            ["stage"] = StageOf(node),
            ["pin"] = pin.StartsWith("new", StringComparison.Ordinal) ? pin : MaskConverter.Mask(pin),
            ["kids"] = Visible(Get(node, "Kids"), isTerse),
        };
        var defaults = visible.Where(member => isTerse && member.Value.ToJsonString() == "0").ToList();
        defaults.ForEach(member => visible.Remove(member.Key));
        return visible;
    }

    /// <summary>Rewrites an item in the default format, with nothing that a client could not have sent.</summary>
    private static void Renew(JsonNode item)
    {
        (string Key, JsonNode? Value)[] members =
        [
            ("Name", (string)Get(item, "Name")),
            ("Qty", QtyOf(item)),
            ("Stage", StageOf(item)),
            ("Pin", (string)Get(item, "Pin")),
            ("Secret", null),
            ("Kids", Get(item, "Kids")),
        ];
        item.AsObject().Clear();
        Array.ForEach(members, member => item[member.Key] = member.Value);
    }

    private static JsonObject Operation(string name, string path, string? from = null, JsonNode? value = null) =>
        new()
        {
            ["op"] = name,
            ["path"] = path,
            ["from"] = from,
            ["value"] = value,
        };

    private T Pick<T>(IReadOnlyList<T> choices) => choices[_random.Next(choices.Count)];

    private string Spell(string key) => Pick([key, key.ToLowerInvariant(), key.ToUpperInvariant()]);

    private JsonArray StoredList(int depth) =>
        [.. Enumerable.Range(0, depth == 0 ? 0 : _random.Next(4)).Select(_ => StoredItem(depth - 1))];

    private JsonObject StoredItem(int depth)
    {
        var id = ++_count;
        var shown = _looksAlike ? 0 : id;
        var item = new JsonObject
        {
            [Spell("Name")] = $"n{shown}",
            [Spell("Stage")] = JsonNode.Parse(Pick(Stages)[_looksAlike ? 1 : _random.Next(3)]),
            [Spell("Pin")] = $"{id}-{shown:0000}",
            [Spell("Secret")] = $"s{id}",
            [Spell("Kids")] = StoredList(depth),
            ["unknown"] = JsonNode.Parse($"[{id}.10]"),
        };
        if (_random.Next(3) > 0)
        {
            item[Spell("Qty")] = JsonNode.Parse(Pick(["1", "1.0", "1.00"]));
        }

        return item;
    }

    private JsonObject Change(JsonNode[] roots, bool copies = true)
    {
        var items = roots.SelectMany(Items).ToList();
        var choice = items.Count == 0 ? 0 : _random.Next(copies ? 7 : 6);
        if (choice == 0)
        {
            var added = new JsonObject
            {
                ["Name"] = $"new{++_count}",
                ["Stage"] = 0,
                ["Pin"] = $"new{_count}",
                ["Kids"] = new JsonArray(),
            };
            Renew(added);
            return Operation("add", Put(added, roots), value: Visible(added, isTerse: false));
        }

        var item = Pick(items);
        var from = PathOf(item);
        switch (choice)
        {
            case 1:
                Detach(item);
                return Operation("remove", from);
            case 2 or 3:
                return Operation("move", Put(Detach(item), roots, notWithin: from), from);
            case 4 or 5:
                return Edit(item);
            default:
                var copy = item.DeepClone();
                Items(copy).ForEach(Renew);
                return Operation("copy", Put(copy, roots), from);
        }
    }

    private JsonObject Edit(JsonNode item)
    {
        var member = Pick(["Name", "Qty", "Stage", "Pin"]);
        var stage = (StageOf(item) + 1) % 3;
        JsonNode value = member switch
        {
            "Qty" => ++_count + 0.50m,
            "Stage" => stage,
            _ => $"new{++_count}",
        };
        var forms = Array.Find(Stages, forms => forms.Contains(Get(item, "Stage").ToJsonString()));
        item[KeyOf(item, member) ?? member] = member == "Stage" ? JsonNode.Parse(forms[stage]) : value.DeepClone();
        return Operation("replace", $"{PathOf(item)}/{member}", value: value);
    }

    /// <summary>Puts an item into any collection of its kind, and gives its path.</summary>
    private string Put(JsonNode item, JsonNode[] roots, string? notWithin = null)
    {
        var homes = roots
            .SelectMany(Within)
            .Where(node => node == Row["spots"] || (node is JsonArray && node != Row["grid"]))
            .Where(node => !PathOf(node).EndsWith("unknown", StringComparison.Ordinal))
            .Where(node => notWithin is null || !PathOf(node).StartsWith(notWithin + "/", StringComparison.Ordinal));
        var home = Pick([.. homes]);
        if (home is JsonArray list)
        {
            list.Insert(_random.Next(list.Count + 1), item);
        }
        else
        {
            // A value that is sent for a key in use is an edit of that entry.
            var isSent = notWithin is null && Get(item, "Name").ToString().StartsWith("new", StringComparison.Ordinal);
            home[isSent ? $"k{++_count}" : Pick(["a", "b", "c"])] = item;
        }

        return PathOf(item);
    }

    private JsonObject MoveList()
    {
        var grid = Row["grid"].AsArray();
        var lanes = Row["lanes"].AsObject();
        var list = Pick([.. grid.Skip(1), .. lanes.Select(lane => lane.Value), grid[0]]);
        var from = PathOf(list);
        var mustStay = grid is [var only] && only == list;
        Detach(list);
        if (mustStay || _random.Next(2) == 0)
        {
            grid.Insert(_random.Next(grid.Count + 1), list);
        }
        else
        {
            lanes[Pick(["a", "b", "c"])] = list;
        }

        return Operation("move", PathOf(list), from);
    }
}

using System.Text.Json.Nodes;

namespace PatchDelta.Tests.Aggregates;

/// <summary>Draws a JSON Patch of an order. Each operation is drawn for the document that the earlier ones leave.</summary>
internal sealed class RandomOperations(RandomValues values, ShopView view, JsonObject order)
{
    private readonly OrderDocument _document = new(order);
    private readonly JsonArray _operations = [];
    private bool _hasFailed;

    private JsonArray Lines => order[view.LinesName].AsArray();

    private string LinesPath => $"/{view.LinesName}";

    /// <summary>It ends at its first mistake, since it is open whether a later operation can make up for one.</summary>
    public JsonArray Draw()
    {
        do
        {
            Action[] forAnyOrder = [AddLine, ChangeOrder, ChangeTags];
            Action[] forLines =
            [
                ChangeLine,
                ChangeLine,
                CarryLine,
                ChangeRemarks,
                ChangeRemarks,
                ChangeLabels,
                RemoveLine,
            ];
            values.Pick<Action>(Lines.Count == 0 ? forAnyOrder : [.. forAnyOrder, .. forLines])();
        } while (_operations.Count == 0 || !(_hasFailed || values.HasErred || values.OneIn(3)));
        return _operations;
    }

    private void ChangeOrder()
    {
        var isNote = view.IsDto || values.OneIn(2);
        Put("replace", isNote ? "/note" : "/customerId", isNote ? values.Text() : values.Customer());
    }

    private void AddLine()
    {
        var line = values.Errs(10) ? new JsonObject { ["id"] = values.AnyLineKey() } : values.NewLine(order);
        Put("add", $"{LinesPath}/{Gap(Lines.Count)}", line);
    }

    private void RemoveLine() => Run("remove", PickLine().Path);

    private void ChangeLine()
    {
        var (line, path) = PickLine();
        var set = line["discount"] is null ? "add" : values.Pick("add", "replace");
        values.Pick<Action>(
            () => Put(set, $"{path}/quantity", values.Quantity()),
            () => Put(set, $"{path}/discount", values.Discount()),
            () => Put(set, $"{path}/productId", values.Product(order)),
            () => Put("test", $"{path}/quantity", values.Errs(4) ? 77 : line["quantity"]?.DeepClone()),
            () => Run("copy", $"{path}/quantity", $"{PickLine().Path}/quantity"),
            () => ReplaceLine(line, path)
        )();
        if (line["id"] is { } key && (int)key > 0 && values.Errs(20))
        {
            Put("replace", $"{path}/id", 999_999);
        }
    }

    private void ReplaceLine(JsonNode line, string path)
    {
        var changed = line.DeepClone();
        changed["quantity"] = values.Quantity();
        Put("replace", path, values.OneIn(2) ? changed : values.NewLine(order));
    }

    private void CarryLine()
    {
        if (values.OneIn(2))
        {
            Run("move", $"{LinesPath}/{Gap(Lines.Count - 1)}", PickLine().Path);
            return;
        }

        Run("copy", $"{LinesPath}/-", PickLine().Path);
        var copy = $"{LinesPath}/{Lines.Count - 1}";
        Put("replace", $"{copy}/productId", values.Product(order));
        var remarks = Lines[^1]["remarks"] as JsonArray ?? [];
        for (var i = 0; i < remarks.Count; i++)
        {
            Put("add", $"{copy}/remarks/{i}/code", $"c{i}");
        }
    }

    private void ChangeRemarks()
    {
        var (remarks, list) = PickList("remarks");
        if (remarks.Count == 0 || values.OneIn(4))
        {
            var remark = new JsonObject { ["code"] = values.Code(), ["text"] = values.RemarkText() };
            Put("add", $"{list}/{Gap(remarks.Count)}", remark);
            return;
        }

        var path = $"{list}/{PickItem(remarks, "code").Segment}";
        values.Pick<Action>(
            () => Run("remove", path),
            () => Put("add", $"{path}/text", values.RemarkText()),
            () => Run("copy", $"{path}/text", "/note"),
            () => CarryRemark(path, remarks)
        )();
    }

    private void CarryRemark(string from, JsonArray source)
    {
        var (remarks, list) = PickList("remarks");
        var op = values.Pick("move", "copy");
        Run(op, $"{list}/-", from);
        var keepsItsKey = op == "move" && remarks == source;
        if (!keepsItsKey && !values.Errs(8))
        {
            // A code that the list has had would make it open whether this is that row or a new one.
            Put("add", $"{list}/{remarks.Count - 1}/code", $"m{values.Pick(Enumerable.Range(0, 1000).ToList())}");
        }
    }

    private void ChangeTags() => ChangeLinks(order[view.TagsName].AsArray(), $"/{view.TagsName}");

    private void ChangeLabels()
    {
        var (labels, list) = PickList("labels");
        ChangeLinks(labels, list);
    }

    private void ChangeLinks(JsonArray links, string list)
    {
        if (links.Count == 0 || values.OneIn(3))
        {
            Put("add", $"{list}/{Gap(links.Count)}", values.Link(values.Pick(1, 2, 3), mayBeObject: true));
            return;
        }

        var path = $"{list}/{PickItem(links, "id").Segment}";
        values.Pick<Action>(
            () => Run("remove", path),
            () => Put("replace", path, values.Link(values.Pick(1, 2, 3), mayBeObject: true)),
            () => Put("replace", list, values.Links()),
            () => Run(values.Pick("move", "copy"), $"/{view.TagsName}/-", path)
        )();
    }

    private (JsonNode Line, string Path) PickLine()
    {
        var (line, segment) = PickItem(Lines, "id");
        return (line, $"{LinesPath}/{(values.Errs(30) ? $"id={values.AnyLineKey()}" : segment)}");
    }

    private (JsonArray Items, string Path) PickList(string member)
    {
        var (line, path) = PickLine();
        if (line[member] is null)
        {
            Put("add", $"{path}/{member}", new JsonArray());
        }

        return (line[member] as JsonArray ?? [], $"{path}/{member}");
    }

    private (JsonNode Item, string Segment) PickItem(JsonArray items, string keyName)
    {
        var item = values.Pick(items.ToList());
        var key = KeyOf(item);
        var isNamed = key is not (null or "0") && items.Count(other => KeyOf(other) == key) == 1;
        var index = values.Errs() ? items.Count : items.IndexOf(item);
        return (item, isNamed && values.OneIn(2) ? $"{keyName}={key}" : $"{index}");

        string? KeyOf(JsonNode node) => (node is JsonObject ? node[keyName] : node)?.ToString();
    }

    private string Gap(int count) => values.OneIn(2) ? "-" : $"{values.Pick(Enumerable.Range(0, count + 1).ToList())}";

    private void Put(string op, string path, JsonNode? value) =>
        Append(
            new JsonObject
            {
                ["op"] = op,
                ["path"] = path,
                ["value"] = value,
            }
        );

    private void Run(string op, string path, string? from = null)
    {
        var operation = new JsonObject { ["op"] = op, ["path"] = path };
        if (from is not null)
        {
            operation["from"] = from;
        }

        Append(operation);
    }

    private void Append(JsonObject operation)
    {
        if (!_hasFailed)
        {
            _operations.Add(operation);
            _hasFailed = !_document.TryApply(operation);
        }
    }
}

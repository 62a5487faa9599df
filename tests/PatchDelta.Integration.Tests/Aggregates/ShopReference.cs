using System.Text.Json;
using System.Text.Json.Nodes;
using Row = PatchDelta.Tests.Graphs.Row;

namespace PatchDelta.Tests.Aggregates;

/// <summary>
/// The rules for children and links, carried out on rows in memory with none of PatchDelta's code. A new line has a
/// negative key until the database has chosen one.
/// </summary>
internal sealed class ShopReference(ShopView view)
{
    private readonly HashSet<int> _faults = [];
    private readonly HashSet<int> _brokenConstraints = [];
    private int _changes;
    private int _newKey;

    /// <summary>Each status that may answer the patches so far. The database is asked only when all else is right.</summary>
    public int[] Statuses => [.. (_faults.Count > 0 ? _faults : _brokenConstraints).DefaultIfEmpty(200)];

    private List<Row> Lines => view.Tables["order_lines"];

    private List<Row> Remarks => view.Tables["remarks"];

    public void Apply(int id, JsonNode patch)
    {
        if (!Require(view.IsOwn("orders", id), 404))
        {
            return;
        }

        if (patch is JsonArray operations)
        {
            var document = new OrderDocument(view.Show(id));
            Require(operations.All(document.TryApply), 409);
            Require(document.KeepsItsKeys);
            patch = document.Root;
        }

        var products = Lines.ToDictionary(line => line, line => line["product_id"]);
        var order = view.Find("orders", id);
        Versioned(order, () => MergeOrder(order, patch.AsObject()));
        CheckConstraints(Lines.FindAll(line => line.Has("order_id", id)), products);
    }

    private static int? NumberOf(JsonNode? node) => node?.GetValueKind() == JsonValueKind.Number ? (int)node : null;

    private bool Require(bool holds, int status = 422)
    {
        _ = holds || _faults.Add(status);
        return holds;
    }

    private void Versioned(Row row, Action merge)
    {
        var before = _changes;
        merge();
        if (_changes > before && row.Number("id") > 0)
        {
            row.Set("version", row.Number("version") + 1);
        }
    }

    private void MergeOrder(Row order, JsonObject sent)
    {
        Write(order, "note", sent, value => value is null or JsonValue);
        Write(order, "customer_id", sent, value => value is null || IsOwn("customers", value));
        MergeLinks("order", order, sent, view.TagsName);
        if (ItemsOf(sent, view.LinesName) is not { } items)
        {
            return;
        }

        var unsent = view.LinesOf(order);
        foreach (var item in items.Where(item => Require(item is JsonObject)).Select(item => item.AsObject()))
        {
            var key = NumberOf(item["id"]) ?? 0;
            var line = key == 0 ? NewLine(order, item) : unsent.Find(line => line.Has("id", key));
            if (Require(line is not null))
            {
                unsent.Remove(line);
                Versioned(line, () => MergeLine(line, item));
            }
        }

        foreach (var line in unsent)
        {
            Remove(Lines, [line]);
            Remarks.RemoveAll(remark => remark["line_id"] == line["id"]);
            view.Tables["line_tags"].RemoveAll(link => link["line_id"] == line["id"]);
        }
    }

    private Row NewLine(Row order, JsonObject sent)
    {
        Require(sent.ContainsKey("productId") && sent.ContainsKey("quantity"));
        var line = new Row().Set("id", --_newKey).Set("order_id", order["id"]).Set("tenant", order["tenant"]);
        line.Set("product_id", null).Set("quantity", null).Set("discount", 5).Set("secret", null).Set("version", 0);
        return Add(Lines, line);
    }

    private void MergeLine(Row line, JsonObject sent)
    {
        Require(!sent.ContainsKey("secret"));
        Require(!sent.ContainsKey("version") || line.Has("version", sent["version"]), 409);
        Write(line, "order_id", sent, _ => false);
        Write(line, "tenant", sent, _ => false);
        Write(line, "product_id", sent, value => IsOwn("products", value));
        Write(line, "quantity", sent, value => NumberOf(value) is >= 1 and <= 100);
        Write(line, "discount", sent, value => NumberOf(value) is not null);
        MergeLinks("line", line, sent, "labels");
        if (ItemsOf(sent, "remarks") is { } items)
        {
            MergeRemarks(line, items);
        }
    }

    private void MergeRemarks(Row line, JsonArray items)
    {
        var stored = view.RemarksOf(line);
        var codes = new HashSet<string?>();
        foreach (var item in items.Where(item => Require(item["code"] is not null)))
        {
            var code = (string)item["code"];
            Require(codes.Add(code));
            var remark = stored.Find(remark => remark["code"] == code)
                ?? Add(Remarks, new Row().Set("line_id", line["id"]).Set("code", code).Set("text", null));
            Write(remark, "line_id", item.AsObject(), _ => false);
            Write(remark, "text", item.AsObject(), value => value is null || value.ToString().Length <= 10);
        }

        Remove(Remarks, stored.Where(remark => !codes.Contains(remark["code"])));
    }

    private void MergeLinks(string owner, Row row, JsonObject sent, string member)
    {
        if (ItemsOf(sent, member) is not { } items)
        {
            return;
        }

        var (table, stored) = (view.Tables[$"{owner}_tags"], view.LinksOf(owner, row));
        var keys = items.Select(item => NumberOf(item is JsonObject ? item["id"] : item) ?? 0).ToList();
        Require(keys.Distinct().Count() == keys.Count);
        foreach (var key in keys.Except(stored.Select(link => link.Number("tag_id"))))
        {
            Require(view.IsOwn("tags", key));
            Add(table, new Row().Set($"{owner}_id", row["id"]).Set("tag_id", key));
        }

        Remove(table, stored.Where(link => !keys.Contains(link.Number("tag_id"))));
    }

    private void CheckConstraints(List<Row> lines, Dictionary<Row, string?> oldProducts)
    {
        if (_faults.Count > 0)
        {
            return;
        }

        if (lines.Exists(line => line.Number("discount") >= 90))
        {
            _brokenConstraints.Add(422);
        }

        // No order of UPDATEs lets rows take unique values from each other in a ring.
        var waiting = lines.ToList();
        while (waiting.Find(line => !waiting.Exists(other => TakesFrom(line, other))) is { } free)
        {
            waiting.Remove(free);
        }

        if (waiting.Count > 0 || lines.DistinctBy(line => line["product_id"]).Count() < lines.Count)
        {
            _brokenConstraints.Add(409);
        }

        bool TakesFrom(Row line, Row other) =>
            line != other && line["product_id"] == oldProducts.GetValueOrDefault(other);
    }

    private bool IsOwn(string table, JsonNode? key) => NumberOf(key) is { } id && view.IsOwn(table, id);

    private JsonArray? ItemsOf(JsonObject sent, string member) =>
        sent.TryGetPropertyValue(member, out var items) && Require(items is JsonArray) ? items.AsArray() : null;

    /// <summary>Only a value that differs from the stored one is judged.</summary>
    private void Write(Row row, string column, JsonObject sent, Func<JsonNode?, bool> isValid)
    {
        if (!sent.TryGetPropertyValue(column.Replace("_id", "Id"), out var value))
        {
            return;
        }

        if (value is not null && row.Has(column, value))
        {
            return;
        }

        Require(isValid(value));
        _changes += row.Has(column, value) ? 0 : 1;
        row.Set(column, value);
    }

    private Row Add(List<Row> table, Row row)
    {
        table.Add(row);
        _changes++;
        return row;
    }

    private void Remove(List<Row> table, IEnumerable<Row> rows) => _changes += table.RemoveAll(rows.Contains);
}

using System.Text.Json.Nodes;

namespace PatchDelta.Tests.Aggregates;

/// <summary>Draws merge patches of an order, and their parts. Now and then a part is wrong on purpose.</summary>
internal sealed class RandomValues(Random random, ShopView view)
{
    private static readonly string[] Codes = ["v", "w", "x", "y", "z"];

    private readonly HashSet<int> _drawnProducts = [];

    /// <summary>Whether anything was wrong on purpose.</summary>
    public bool HasErred { get; private set; }

    public bool Errs(int oneIn = 50)
    {
        var errs = OneIn(oneIn);
        HasErred |= errs;
        return errs;
    }

    public bool OneIn(int count) => random.Next(count) == 0;

    public T Pick<T>(params IReadOnlyList<T> choices) => choices[random.Next(choices.Count)];

    public JsonObject MergePatch(JsonObject order)
    {
        var patch = new JsonObject();
        Maybe(3, patch, "note", Text);
        Maybe(3, patch, view.TagsName, Links);
        if (!view.IsDto)
        {
            Maybe(4, patch, "customerId", Customer);
        }

        if (!OneIn(8))
        {
            patch[view.LinesName] = Errs() ? null : Lines(order);
        }

        return patch;
    }

    public JsonNode? Text() => OneIn(5) ? null : $"t{random.Next(4)}";

    public JsonNode? RemarkText() => Errs() ? "far too long" : Text();

    public JsonNode? Customer() => Errs(8) ? Pick(8, 9) : Pick<int?>(1, 2, null);

    public JsonNode? Quantity() => Errs() ? Pick<JsonNode?>(0, 101, "many", null) : random.Next(1, 6);

    public JsonNode? Discount() => Errs(20) ? 95 : Pick(0, 5, 10);

    /// <summary>Mostly one that the order lacks. Any other may clash, or be set free by the same patch.</summary>
    public JsonNode? Product(JsonObject order)
    {
        var taken = view.Tables["order_lines"].Where(line => line.Has("order_id", order["id"]));
        var all = Enumerable.Range(1, 7).ToList();
        var free = all.Except(taken.Select(line => line.Number("product_id"))).Except(_drawnProducts).ToList();
        var product = Pick<int>(free.Count == 0 || OneIn(5) ? all : free);
        _drawnProducts.Add(product);
        return Errs() ? Pick(8, 9) : product;
    }

    /// <summary>Of this order's lines, another order's, another tenant's, or of none.</summary>
    public int AnyLineKey() => OneIn(5) ? 999_999 : Pick(view.Tables["order_lines"]).Number("id");

    public string Code() => Pick(Codes);

    public JsonObject NewLine(JsonObject order)
    {
        var line = new JsonObject { ["productId"] = Product(order), ["quantity"] = Quantity() };
        Maybe(4, line, "id", () => 0);
        Maybe(2, line, "discount", Discount);
        Maybe(2, line, "remarks", Remarks);
        Maybe(2, line, "labels", Links);
        if (Errs())
        {
            line.Remove("quantity");
        }

        return line;
    }

    public JsonNode Link(int key, bool mayBeObject)
    {
        key = Errs() ? Pick(8, 9) : key;
        return mayBeObject && OneIn(3) ? new JsonObject { ["id"] = key, ["name"] = "ignored" } : key;
    }

    public JsonArray Links() => ArrayOf(Enumerable.Range(1, 3).Where(_ => OneIn(2)).Select(key => Link(key, true)));

    private JsonArray Lines(JsonObject order)
    {
        var stored = order[view.LinesName].AsArray();
        var lines = stored.Where(_ => !OneIn(5)).Select(line => ChangedLine(line.AsObject(), order)).ToList();
        lines.AddRange(Enumerable.Range(0, random.Next(stored.Count < 4 ? 3 : 1)).Select(_ => NewLine(order)));
        if (Errs(15))
        {
            lines.Add(new JsonObject { ["id"] = AnyLineKey(), ["quantity"] = 9 });
        }

        return ArrayOf(lines);
    }

    private JsonObject ChangedLine(JsonObject stored, JsonObject order)
    {
        var line = OneIn(4) ? stored.DeepClone().AsObject() : new JsonObject { ["id"] = (int)stored["id"] };
        Maybe(4, line, "productId", () => Product(order));
        Maybe(3, line, "quantity", Quantity);
        Maybe(5, line, "discount", Discount);
        Maybe(3, line, "remarks", Remarks);
        Maybe(4, line, "labels", Links);
        if (!view.IsDto && Errs(25))
        {
            var (member, value) = Pick<(string, JsonNode)>(
                ("orderId", 3),
                ("tenant", "b"),
                ("secret", "s"),
                ("version", -1)
            );
            line[member] = value;
        }

        return line;
    }

    private JsonArray Remarks() => ArrayOf(Codes.Where(_ => OneIn(3)).Select(Remark));

    private JsonObject Remark(string code)
    {
        var remark = new JsonObject { ["code"] = Errs(100) ? null : code };
        Maybe(2, remark, "text", RemarkText);
        return remark;
    }

    private JsonArray ArrayOf(IEnumerable<JsonNode> items)
    {
        var array = new JsonArray([.. items.ToList().OrderBy(_ => random.Next())]);
        if (array.Count > 0 && Errs())
        {
            array.Add(array[0].DeepClone());
        }

        return array;
    }

    private void Maybe(int oneIn, JsonObject target, string member, Func<JsonNode?> draw)
    {
        if (OneIn(oneIn))
        {
            target[member] = draw();
        }
    }
}

using System.Text.Json.Nodes;
using PatchDelta.Tests.Graphs;
using Row = PatchDelta.Tests.Graphs.Row;

namespace PatchDelta.Tests.Aggregates;

/// <summary>What tenant a sees of the shop's rows, through the entity or through the DTO.</summary>
internal sealed class ShopView(Tables tables, bool isDto)
{
    public Tables Tables => tables;

    public bool IsDto => isDto;

    public string LinesName => isDto ? "items" : "lines";

    public string TagsName => isDto ? "tagIds" : "tags";

    public Row? Find(string table, int id) => tables[table].Find(row => row.Has("id", id));

    public bool IsOwn(string table, int id) => Find(table, id)?["tenant"] == "a";

    /// <summary>The DTO hides the line for product 4.</summary>
    public List<Row> LinesOf(Row order) =>
        [
            .. tables["order_lines"]
                .Where(line => line["order_id"] == order["id"])
                .Where(line => !isDto || !line.Has("product_id", 4))
                .OrderBy(line => line.Number("id")),
        ];

    public List<Row> RemarksOf(Row line) =>
        [.. tables["remarks"].Where(remark => remark["line_id"] == line["id"]).OrderBy(remark => remark["code"])];

    /// <summary>On EF Core, a query filter hides the links to another tenant's tags.</summary>
    public List<Row> LinksOf(string owner, Row row) =>
        [
            .. tables[$"{owner}_tags"]
                .Where(link => link[$"{owner}_id"] == row["id"])
                .Where(link => !Shop.IsOnEfCore || IsOwn("tags", link.Number("tag_id")))
                .OrderBy(link => link.Number("tag_id")),
        ];

    public JsonObject Show(int id)
    {
        var order = Find("orders", id);
        var json = Numbers(order, "id", "version");
        json["note"] = order["note"];
        json[LinesName] = new JsonArray([.. LinesOf(order).Select(ShowLine)]);
        json[TagsName] = new JsonArray([
            .. LinksOf("order", order).Select(link => isDto ? link.Number("tag_id") : ShowTag(link)),
        ]);
        if (!isDto)
        {
            json["customerId"] = order["customer_id"] is null ? null : order.Number("customer_id");
        }

        return json;
    }

    private static JsonObject Numbers(Row row, params string[] columns) =>
        new(columns.Select(column => KeyValuePair.Create(column.Replace("_id", "Id"), (JsonNode?)row.Number(column))));

    private JsonNode ShowLine(Row line)
    {
        string[] shared = ["id", "product_id", "quantity", "discount"];
        var json = Numbers(line, isDto ? shared : [.. shared, "order_id", "version"]);
        json["remarks"] = new JsonArray([.. RemarksOf(line).Select(ShowRemark)]);
        json["labels"] = new JsonArray([.. LinksOf("line", line).Select(ShowTag)]);
        if (!isDto)
        {
            json["tenant"] = line["tenant"];
        }

        return json;
    }

    private JsonNode ShowRemark(Row remark)
    {
        var json = Numbers(remark, isDto ? [] : ["line_id"]);
        json["code"] = remark["code"];
        json["text"] = remark["text"];
        return json;
    }

    private JsonNode ShowTag(Row link) =>
        new JsonObject { ["id"] = link.Number("tag_id"), ["name"] = Find("tags", link.Number("tag_id"))["name"] };
}

using System.Text.Json.Nodes;

namespace PatchDelta.Tests.Aggregates;

/// <summary>How both adapters describe children and links.</summary>
public class AggregateOpenApiTests
{
    private const string Swashbuckle = "/swagger/v1/swagger.json";
    private const string BuiltIn = "/openapi/v1.json";

    [Theory]
    [InlineData(Swashbuckle)]
    [InlineData(BuiltIn)]
    public async Task A_child_has_its_key_its_writable_members_and_its_own_children(string address)
    {
        var order = await DescribeAsync(address, "/orders/{id}");
        var lines = order["properties"]["lines"];
        var line = lines["items"];
        var quantity = line["properties"]["quantity"];

        Assert.Equal("customerId lines note tags", NamesIn(order));
        Assert.Equal("array 6000", $"{lines["type"]} {lines["maxItems"]}");
        Assert.Null(lines["nullable"]);
        Assert.Equal("discount id labels productId quantity remarks", NamesIn(line));
        Assert.Null(line["required"]);
        Assert.Equal("1 100", $"{quantity["minimum"]} {quantity["maximum"]}");
        Assert.Contains(
            "An item with no key is added. An item that is left out is deleted.",
            (string)lines["description"]
        );
        Assert.Equal("code text", NamesIn(line["properties"]["remarks"]["items"]));
        Assert.Contains("An item with a new key is added.", (string)line["properties"]["remarks"]["description"]);
    }

    [Theory]
    [InlineData(Swashbuckle)]
    [InlineData(BuiltIn)]
    public async Task Where_none_can_be_added_a_child_must_have_its_key(string address)
    {
        var order = await DescribeAsync(address, "/orders/{id}", endpoint =>
            endpoint.Children(o => o.Lines, line => line.Allow(l => l.Quantity))
        );
        var lines = order["properties"]["lines"];

        Assert.Equal("lines", NamesIn(order));
        Assert.Equal("id quantity", NamesIn(lines["items"]));
        Assert.Equal("""["id"]""", lines["items"]["required"].ToJsonString());
        Assert.Contains("Items cannot be added. No item may be left out.", (string)lines["description"]);
    }

    [Theory]
    [InlineData(Swashbuckle)]
    [InlineData(BuiltIn)]
    public async Task A_link_is_an_object_with_nothing_but_its_key(string address)
    {
        var tag = (await DescribeAsync(address, "/orders/{id}"))["properties"]["tags"]["items"];

        Assert.Equal(("object", "id"), ((string)tag["type"], NamesIn(tag)));
        Assert.Equal("""["id"]""", tag["required"].ToJsonString());
    }

    [Theory]
    [InlineData(Swashbuckle)]
    [InlineData(BuiltIn)]
    public async Task A_DTO_has_its_own_names_and_its_links_may_be_a_list_of_keys(string address)
    {
        var order = await DescribeAsync(address, "/dtos/{id}");
        var line = order["properties"]["items"]["items"];
        var tagIds = order["properties"]["tagIds"];

        Assert.Equal("items note tagIds", NamesIn(order));
        Assert.Equal("discount id labels productId quantity remarks", NamesIn(line));
        Assert.Equal("id", NamesIn(line["properties"]["labels"]["items"]));
        Assert.Equal("array integer", $"{tagIds["type"]} {tagIds["items"]["type"]}");
    }

    [Theory]
    [InlineData(Swashbuckle)]
    [InlineData(BuiltIn)]
    public async Task Children_and_links_are_components_named_after_their_types(string address)
    {
        var document = await ReadDocumentAsync(address);
        var order = document["components"]["schemas"]["OrderPatch"]["properties"];

        Assert.Equal("LinePatch", OpenApiJson.NameOf(order["lines"]["items"]));
        Assert.Equal("TagLink", OpenApiJson.NameOf(order["tags"]["items"]));
    }

    private static string NamesIn(JsonNode schema) =>
        string.Join(' ', schema["properties"].AsObject().Select(member => member.Key).Order(StringComparer.Ordinal));

    [Theory]
    [InlineData(Swashbuckle)]
    [InlineData(BuiltIn)]
    public async Task A_replacement_is_plain_json_that_needs_the_lists_and_what_cannot_be_null(string address)
    {
        var content = (await ReadDocumentAsync(address))["paths"]
            ["/whole/{id}"]["put"]["requestBody"]["content"]
            .AsObject();

        var (type, body) = Assert.Single(content);
        var order = OpenApiJson.Inline(body["schema"]);

        Assert.Equal(
            ("application/json", "#/components/schemas/OrderReplacement"),
            (type, (string)body["schema"]["$ref"])
        );
        Assert.Equal(["lines", "tags"], RequiredIn(order));
        Assert.Equal(
            ["discount", "labels", "productId", "quantity", "remarks"],
            RequiredIn(order["properties"]["lines"]["items"])
        );

        static IEnumerable<string> RequiredIn(JsonNode schema) =>
            schema["required"].AsArray().GetValues<string>().Order();
    }

    private static async Task<JsonNode> DescribeAsync(
        string address,
        string route,
        Action<PatchEndpointBuilder<Order>>? endpoint = null
    )
    {
        var document = await ReadDocumentAsync(address, endpoint);
        return OpenApiJson.Inline(
            document["paths"][route]["patch"]["requestBody"]["content"][Requests.MergePatch]["schema"]
        );
    }

    private static async Task<JsonNode> ReadDocumentAsync(
        string address,
        Action<PatchEndpointBuilder<Order>>? endpoint = null
    )
    {
        await using var shop = await Shop.StartAsync(
            endpoint: endpoint,
            map: app =>
            {
                app.MapPut("/whole/{id}", (Patch<Order> patch) => patch.SaveAsync())
                    .WithPatchDelta<Order>(order => Shop.Whole(order.AsReplacement()));
                app.UseSwagger();
                app.MapOpenApi();
            },
            services: services =>
                services
                    .AddEndpointsApiExplorer()
                    .AddSwaggerGen(o => o.AddPatchDelta())
                    .AddOpenApi(o => o.AddPatchDelta())
        );
        return JsonNode.Parse((await shop.GetAsync(address)).Text);
    }
}

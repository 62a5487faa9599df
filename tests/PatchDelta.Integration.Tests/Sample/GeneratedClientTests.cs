using System.Text.RegularExpressions;

namespace PatchDelta.Tests;

/// <summary>The C# clients that NSwag and Kiota generate, against the running sample.</summary>
[SqlStoreOnly("It runs the Dapper sample.")]
[Trait("Speed", "Slow")]
public class GeneratedClientTests(ClientPrograms programs) : IClassFixture<ClientPrograms>
{
    private const string Customer = """
        SELECT first_name, last_name, email, transactions, coalesce(date_of_birth, 'none'),
               address_street, address_city, address_zip, tags, preferences
        FROM customers WHERE id = 1
        """;

    private const string Order = """
        SELECT supplier,
               (SELECT group_concat(id || ':' || product_id || 'x' || quantity, ' ' ORDER BY id) FROM purchase_lines),
               (SELECT group_concat(tag_id) FROM purchase_order_tags)
        FROM purchase_orders
        """;

    private const string Product =
        "SELECT name, coalesce(description, 'none'), price + 0, stock FROM products WHERE id = 1";

    [Theory]
    [InlineData(Adapter.Swashbuckle, "NSwagShop")]
    [InlineData(Adapter.Swashbuckle, "KiotaShop")]
    [InlineData(Adapter.OpenApi, "NSwagShop")]
    [InlineData(Adapter.OpenApi, "KiotaShop")]
    public async Task With_the_manuals_options_a_client_changes_only_what_it_sets(Adapter adapter, string client)
    {
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite);

        var printed = await programs.RunAsync(adapter, client, database);

        Assert.Equal(
            ["address: Bergen, then none", "stale: 412 precondition_failed", "/lastName invalid maxLength", "max: 100"],
            printed
        );
        Assert.Equal(
            """Ada|Example|augusta@example.com|12|none|Storgata 1|Oslo|0171|["newsletter"]|{"theme":"dark"}""",
            await database.ReadAsync(Customer)
        );
        Assert.Equal(
            "Grace|3|1",
            await database.ReadAsync(
                "SELECT first_name, transactions, address_city IS NULL FROM customers WHERE id = 2"
            )
        );
        Assert.Equal("Example Glass|1:1x12 2:2x60|1", await database.ReadAsync(Order));
        Assert.Equal("Teapot|Holds a litre.|24.5|0", await database.ReadAsync(Product));
    }

    [Theory]
    [InlineData(Adapter.Swashbuckle)]
    [InlineData(Adapter.OpenApi)]
    public async Task With_its_defaults_NSwag_sends_zero_for_an_unset_number_but_no_null_and_no_empty_list(
        Adapter adapter
    )
    {
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite);

        var printed = await programs.RunAsync(adapter, "NSwagDefaults", database);

        Assert.Equal(["address: none", "422 /lines/0/productId /lines/0/quantity", "minimal: 204"], printed);
        Assert.Equal(
            """Ada|Example|augusta@example.com|0|1985-12-10|Storgata 1|Oslo|0155|["newsletter"]|{"theme":"dark"}""",
            await database.ReadAsync(Customer)
        );
        Assert.Equal("Amazing", await database.ReadAsync("SELECT first_name FROM customers WHERE id = 2"));
        Assert.Equal("Example Glass|1:1x10 2:2x60|1", await database.ReadAsync(Order));
    }

    [Theory]
    [InlineData(Adapter.Swashbuckle)]
    [InlineData(Adapter.OpenApi)]
    public async Task With_System_Text_Json_NSwag_sends_null_for_what_is_unset(Adapter adapter)
    {
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite);

        var printed = await programs.RunAsync(adapter, "NSwagSystemTextJson", database);

        Assert.Equal(["422 /lastName /email /transactions /tags"], printed);
        Assert.Equal("Kettle|none|24.5|40", await database.ReadAsync(Product));
    }

    [Theory]
    [InlineData(Adapter.Swashbuckle)]
    [InlineData(Adapter.OpenApi)]
    public async Task With_its_defaults_Kiota_overwrites_nothing_and_sends_null_only_as_additional_data(Adapter adapter)
    {
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite);

        await programs.RunAsync(adapter, "KiotaDefaults", database);

        Assert.Equal(
            """Ada|Example|augusta@example.com|12|1985-12-10|Storgata 1|Oslo|0155|["newsletter"]|{"theme":"dark"}""",
            await database.ReadAsync(Customer)
        );
        Assert.Equal("Teapot|none|24.5|40", await database.ReadAsync(Product));
    }

    /// <summary><see cref="DocsTests"/> cannot compile these examples, since it has no generated client.</summary>
    [Fact]
    public void The_guides_examples_are_taken_from_the_clients_that_run_here()
    {
        var guide = File.ReadAllText(Path.Combine(Repository.Root, "docs/guides/generated-clients.md"));
        var files = Directory.GetFiles(Path.Combine(Repository.Root, ClientPrograms.Project), "*.cs");
        var code = WithoutSpace(string.Concat(files.Select(File.ReadAllText)));
        var examples = Regex.Matches(guide, "```cs\r?\n(.*?)```", RegexOptions.Singleline);

        Assert.NotEmpty(examples);
        Assert.All(examples, example => Assert.Contains(WithoutSpace(example.Groups[1].Value), code));
    }

    private static string WithoutSpace(string code) => Regex.Replace(code, @"\s", "");
}

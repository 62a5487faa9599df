using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Mvc.Testing;

namespace PatchDelta.Tests;

[SqlStoreOnly("It runs the Dapper sample.")]
[Trait("Speed", "Slow")]
public class SampleTests
{
    private const string Customer = "/customers/1";

    [Theory]
    [InlineData(Server.Sqlite)]
    [InlineData(Server.PostgreSql)]
    [InlineData(Server.MariaDb)]
    public async Task A_customer_is_patched_whole_or_not_at_all_and_is_kept_over_a_restart(Server server)
    {
        await using var database = await TestDatabase.CreateAsync(server);
        await using (var shop = Start(database))
        {
            var client = shop.CreateClient();
            var before = await client.AskAsync(Customer);

            var refused = await client.AskAsync(
                Customer,
                Requests.Body("{'FirstName':'Ada','transactions':'fifty','dateofbirth':'December 8, 1979'}")
            );
            Assert.Equal(
                ("/transactions invalid_format", before.Text),
                (refused.Is(422).Violations, (await client.AskAsync(Customer)).Text)
            );

            (
                await client.AskAsync(
                    Customer,
                    Requests.Body("{'FirstName':'Ada','transactions':95,'dateofbirth':'December 8, 1979'}")
                )
            ).Is(200);
            (
                await client.AskAsync(
                    Customer,
                    Requests.Body(
                        "{'address':{'zip':'0171'},'tags':['vip'],'preferences':{'theme':null,'size':1},'email':'ada@example.com'}"
                    )
                )
            ).Is(200);
        }

        await using var restarted = Start(database);
        var stored = await restarted.CreateClient().AskAsync(Customer);
        var history = await restarted.CreateClient().AskAsync(Customer + "/history");

        Assert.Equal(
            """
            {"id":1,"firstName":"Ada","lastName":"Example","email":"ada@example.com","emailConfirmed":false,"transactions":95,"dateOfBirth":"1979-12-08",
            "address":{"street":"Storgata 1","city":"Oslo","zip":"0171"},"tags":["vip"],"preferences":{"size":1},"version":3}
            """.ReplaceLineEndings(""),
            stored.Text
        );
        Assert.Equal(
            ["Email", "FirstName"],
            history.Json.EnumerateArray().Select(e => e.GetProperty("changes")[0].GetProperty("member").GetString())
        );
        Assert.DoesNotContain("example.com", history.Text);
    }

    [Theory]
    [InlineData(Server.Sqlite)]
    [InlineData(Server.PostgreSql)]
    [InlineData(Server.MariaDb)]
    public async Task Products_are_saved_together_or_not_at_all(Server server)
    {
        const string Stocks = "SELECT stock FROM products ORDER BY id";
        await using var database = await TestDatabase.CreateAsync(server);
        await using var shop = Start(database);
        var client = shop.CreateClient();

        var refused = await client.AskAsync(
            "/products",
            Batch.Body("{'key':1,'patch':{'stock':1}},{'key':2,'patch':{'stock':-2}}")
        );
        Assert.Equal(
            ("/items/1/patch/stock invalid", "40;250"),
            (refused.Is(422).Violations, await database.ReadAsync(Stocks))
        );

        (
            await client.AskAsync(
                "/products",
                Batch.Body("{'key':1,'patch':{'stock':1}},{'key':2,'patch':{'stock':2}}")
            )
        ).Is(200);
        Assert.Equal("1;2", await database.ReadAsync(Stocks));
    }

    [Fact]
    public async Task The_console_shows_the_update_without_its_values()
    {
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite);
        await using var shop = await AppProcess.StartSampleAsync(database);

        (
            await shop.Client.AskAsync(
                Customer,
                Requests.Body("{'firstName':'Ada','lastName':'Example','transactions':95}")
            )
        ).Is(200);

        Assert.EndsWith(
            """UPDATE "customers" SET "first_name" = @p0, "transactions" = @p1, "version" = @p2 WHERE "id" = @k0 AND "version" = @k1""",
            await shop.LineWithAsync("UPDATE")
        );
        (await shop.Client.AskAsync("/products/1", Requests.Body("{'price':19.90}"))).Is(200);
    }

    [Fact]
    public async Task An_order_needs_its_owner_a_tag_valid_dates_and_a_manager_for_a_discount()
    {
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite);
        await using var shop = Start(database);
        var client = shop.CreateClient();
        var (ada, bob, grace) = (await SignInAsync("ada"), await SignInAsync("bob"), await SignInAsync("grace"));
        var tag = "If-Match: " + (await client.AskAsync("/orders/1", null, [ada])).Is(200).ETag;

        Assert.Equal(401, await PatchAsync("{}"));
        Assert.Equal(403, await PatchAsync("{}", bob, tag));
        Assert.Equal(428, await PatchAsync("{}", ada));
        Assert.Equal(403, await PatchAsync("{'discountPercent':50}", ada, tag));
        Assert.Equal(422, await PatchAsync("{'deliverBy':'2030-01-01'}", ada, tag));
        Assert.Equal(200, await PatchAsync("{'discountPercent':50,'status':'onHold'}", grace, tag));
        Assert.Equal(412, await PatchAsync("{'quantity':3}", ada, tag));

        async Task<int> PatchAsync(string body, params string[] headers) =>
            (await client.AskAsync("/orders/1", Requests.Body(body), headers)).Status;

        async Task<string> SignInAsync(string user) =>
            "Authorization: Bearer "
            + JObject.Parse(await (await client.PostAsync($"/sign-in/{user}", null)).Content.ReadAsStringAsync())[
                "accessToken"
            ];
    }

    private static WebApplicationFactory<Program> Start(TestDatabase database) =>
        new WebApplicationFactory<Program>().WithWebHostBuilder(host =>
            host.UseEnvironment("Development")
                .UseSetting("Logging:Console:LogLevel:Default", "None")
                .UseSetting("Database", database.Server.ToString())
                .UseSetting($"ConnectionStrings:{database.Server}", database.ConnectionString)
        );
}

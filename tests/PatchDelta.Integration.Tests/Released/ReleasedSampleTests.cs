using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Mvc.Testing;
using static PatchDelta.Tests.Released.ReleasedDatabase;

namespace PatchDelta.Tests.Released;

[SqlStoreOnly("It runs the Dapper sample.")]
[Trait("Speed", "Slow")]
public class ReleasedSampleTests
{
    protected virtual string Fixture => "shop";

    [Theory]
    [OnEachDump]
    public async Task The_sample_starts_on_an_earlier_database_and_serves_each_row(Server server)
    {
        await using var database = await RestoreAsync(Fixture, server);
        await using var shop = Start(database);
        var client = shop.CreateClient();
        var signIn = await client.PostAsync("/sign-in/grace", null);
        var manager = "Authorization: Bearer " + JObject.Parse(await signIn.Content.ReadAsStringAsync())["accessToken"];

        await AssertServesAsync(
            "/customers/1",
            """
            {'id':1,'firstName':'Ada','lastName':'Example','email':'ada@example.com','emailConfirmed':false,
            'transactions':95,'dateOfBirth':'1979-12-08','address':{'street':'Storgata 1','city':'Oslo','zip':'0171'},
            'tags':['newsletter','vip'],'preferences':{'pageSize':25,'zoom':1.50},'version':4}
            """
        );
        await AssertServesAsync(
            "/customers/2",
            """
            {'id':2,'firstName':'Grace','lastName':'Sample','email':'grace@example.com','emailConfirmed':true,
            'transactions':3,'dateOfBirth':null,'address':null,'tags':[],'preferences':null,'version':1}
            """
        );
        await AssertServesAsync("/products/1", "{'id':1,'name':'Teapot','description':null,'price':19.90,'stock':40}");
        await AssertServesAsync("/products/2", "{'id':2,'name':'Mug','description':null,'price':7.90,'stock':250}");
        await AssertServesAsync(
            "/orders/1",
            """
            {'id':1,'owner':'ada','productId':1,'quantity':3,'status':'onHold','discountPercent':50,
            'deliverFrom':'2030-01-07','deliverBy':'2030-01-14','note':null,'version':2}
            """
        );
        await AssertServesAsync(
            "/orders/2",
            """
            {'id':2,'owner':'grace','productId':2,'quantity':12,'status':'onHold','discountPercent':10,
            'deliverFrom':null,'deliverBy':null,'note':'Gift wrap.','version':1}
            """
        );

        async Task AssertServesAsync(string path, string expected)
        {
            var answer = await client.AskAsync(path, null, [manager]);
            AssertSameJson(expected.Replace('\'', '"'), answer.Is(200).Text);
        }
    }

    [Theory]
    [OnEachDump]
    public async Task The_sample_patches_an_earlier_database_and_carries_on_its_history(Server server)
    {
        await using var database = await RestoreAsync(Fixture, server);
        await using var shop = Start(database);
        var client = shop.CreateClient();

        (await client.AskAsync("/customers/1", Requests.Body("{'preferences':{'pageSize':50}}"))).Is(200);

        var history = (await client.AskAsync("/customers/1/history")).Is(200);
        var entries = history.Json.Deserialize<AuditEntry[]>(JsonSerializerOptions.Web);
        Assert.Equal(
            [
                "Preferences: {'pageSize':25,'zoom':1.50} > {'pageSize':50,'zoom':1.50}",
                "Version: 4 > 5",
                "Tags: ['newsletter'] > ['newsletter','vip']",
                "Version: 3 > 4",
                "Email: redacted",
                "EmailConfirmed: true > false",
                "Address.Zip: '0155' > '0171'",
                "Preferences: {'theme':'dark'} > {'pageSize':25,'zoom':1.50}",
                "Version: 2 > 3",
                "FirstName: 'Augusta' > 'Ada'",
                "Transactions: 12 > 95",
                "DateOfBirth: '1985-12-10' > '1979-12-08'",
                "Version: 1 > 2",
            ],
            entries.SelectMany(ChangesOf).Select(InOneKeyOrder)
        );
        Assert.Equal(
            "Ada|not-a-real-hash|5",
            await database.ReadAsync("SELECT first_name, password_hash, version FROM customers WHERE id = 1")
        );
        AssertSameJson(
            """{"pageSize":50,"zoom":1.50}""",
            await database.ReadAsync("SELECT preferences FROM customers WHERE id = 1")
        );
    }

    // jsonb puts the shorter key first.
    private static string InOneKeyOrder(string change) =>
        Regex.Replace(change, "('zoom':[0-9.]+),('pageSize':[0-9]+)", "$2,$1");

    private static WebApplicationFactory<Program> Start(TestDatabase database) =>
        new WebApplicationFactory<Program>().WithWebHostBuilder(host =>
            host.UseEnvironment("Development")
                .UseSetting("Logging:Console:LogLevel:Default", "None")
                .UseSetting("Database", database.Server.ToString())
                .UseSetting($"ConnectionStrings:{database.Server}", database.ConnectionString)
        );
}

public sealed class ReleasedSampleTestsOfSecondRelease : ReleasedSampleTests
{
    protected override string Fixture => "shop-0.2";
}

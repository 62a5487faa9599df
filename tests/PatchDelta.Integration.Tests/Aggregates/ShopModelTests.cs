using System.Text.Json.Nodes;
using Microsoft.EntityFrameworkCore;
using PatchDelta.Tests.Graphs;
using Row = PatchDelta.Tests.Graphs.Row;

namespace PatchDelta.Tests.Aggregates;

/// <summary>
/// Random patches of orders with two levels of children and links. The status, every table and the response are what
/// <see cref="ShopReference"/> says. On EF Core, middleware loads random rows first, which another writer may then change.
/// </summary>
[Trait("Speed", "Slow")]
public class ShopModelTests
{
    private const int Cases = 200;

    /// <summary>More products, and a link to another tenant's tag.</summary>
    private const string MoreRows =
        "INSERT INTO products VALUES (6, 'a'), (7, 'a'); INSERT INTO order_tags VALUES (2, 9)";

    private static readonly Func<ShopContext, IQueryable<object>>[] Loads =
    [
        db => db.Set<Order>(),
        db => db.Set<Line>(),
        db => db.Set<Line>().Where(line => line.ProductId % 2 == 0).Include(line => line.Labels),
        db => db.Set<Remark>(),
        db => db.Set<Tag>().IgnoreQueryFilters(),
        db => db.Set<Order>().Include(order => order.Tags).IgnoreQueryFilters(),
        db => db.WholeOrders,
    ];

    private static readonly string[] Races =
    [
        "UPDATE order_lines SET quantity = 6 - quantity WHERE quantity < 6",
        "UPDATE remarks SET text = 'raced'",
        "DELETE FROM remarks WHERE code = 'x'",
        "DELETE FROM line_tags WHERE tag_id = 1; DELETE FROM order_tags WHERE tag_id = 2",
        "INSERT INTO remarks SELECT id, 'z', 'late' FROM order_lines WHERE id NOT IN (SELECT line_id FROM remarks)",
        "DELETE FROM order_lines WHERE id NOT IN (SELECT line_id FROM remarks UNION SELECT line_id FROM line_tags) AND order_id < 3",
    ];

    private Func<HttpContext, Task> _beforePatch = _ => Task.CompletedTask;

    [Theory]
    [OnEachServer(Except = [Server.SqlServer])]
    public Task The_status_the_tables_and_the_response_are_those_of_the_reference(Server server) =>
        RunAsync(server, "");

    [Fact]
    public Task That_also_holds_where_a_trigger_keeps_the_statements_from_going_in_one_command() =>
        RunAsync(
            Server.PostgreSql,
            "CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END'; CREATE TRIGGER t BEFORE UPDATE ON orders FOR EACH ROW EXECUTE FUNCTION f()"
        );

    private async Task RunAsync(Server server, string trigger)
    {
        await using var shop = await Shop.StartAsync(server, map: app => app.Use(AroundPatchAsync));
        await shop.Database.RunAsync(MoreRows);
        await shop.Database.RunAsync(trigger);
        var random = new Random(20261224 + (int)server);
        var statuses = new List<int>();

        for (var i = 0; i < Cases * Seeded.Scale; i++)
        {
            statuses.Add(await RunCaseAsync(shop, random, i));
        }

        var counts = statuses.CountBy(status => status).OrderBy(count => count.Key).ToDictionary();
        TestContext.Current.TestOutputHelper.WriteLine(string.Join(' ', counts));
        Assert.Equal([200, 404, 409, 422], counts.Keys);
        Assert.InRange(counts[200], statuses.Count * 0.4, statuses.Count * 0.8);
    }

    private static JsonNode Draw(Random random, ShopView view, int id)
    {
        var values = new RandomValues(random, view);
        return values.OneIn(2)
            ? values.MergePatch(view.Show(id))
            : new RandomOperations(values, view, view.Show(id)).Draw();
    }

    private static async Task<Tables> ReadAsync(Shop shop)
    {
        var tables = new Tables();
        await using var connection = shop.Database.Connect();
        var sql = string.Join("; ", Shop.Tables.Select(table => $"SELECT * FROM {table} ORDER BY 1, 2"));
        await using var results = await connection.QueryMultipleAsync(sql);
        foreach (var table in Shop.Tables)
        {
            tables[table] = [.. (await results.ReadAsync()).Cast<IDictionary<string, object?>>().Select(Row.Of)];
        }

        return tables;
    }

    /// <summary>Gives each new line the key that the database chose. It is known by its order and its product.</summary>
    private static void AdoptKeys(Tables expected, Tables stored)
    {
        foreach (var line in expected["order_lines"].FindAll(line => line.Number("id") < 0))
        {
            var twin = stored["order_lines"]
                .Find(row => row["order_id"] == line["order_id"] && row["product_id"] == line["product_id"]);
            var dependents = expected["remarks"]
                .Concat(expected["line_tags"])
                .Where(row => row["line_id"] == line["id"]);
            var key = twin?["id"] ?? line["id"];
            dependents.ToList().ForEach(row => row.Set("line_id", key));
            line.Set("id", key);
        }
    }

    private static async Task AssertShownAsync(Shop shop, ShopView view, string path, int id, JsonNode entity)
    {
        var got = (await shop.GetAsync($"{path}/{id}")).Text;
        Assert.Equal(JsonNode.Parse(got).ToJsonString(), entity.ToJsonString());
        Assert.True(
            JsonNode.DeepEquals(view.Show(id), entity),
            $"Expected {view.Show(id).ToJsonString()}, but got {got}"
        );
    }

    private async Task AroundPatchAsync(HttpContext http, RequestDelegate next)
    {
        await (HttpMethods.IsPatch(http.Request.Method) ? _beforePatch(http) : Task.CompletedTask);
        await next(http);
    }

    private async Task<int> RunCaseAsync(Shop shop, Random random, int number)
    {
        var (isDto, isBatch) = (random.Next(2) == 0, random.Next(4) == 0);
        var path = isDto ? "/dtos" : "/orders";
        var first = random.Next(40) == 0 ? 3 : random.Next(1, 3);
        int[] ids = isBatch ? [first, first == 1 ? 2 : 1] : [first];
        var tables = await ReadAsync(shop);
        var patches = ids.Select(id => (Id: id, Body: Draw(random, new ShopView(tables, isDto), id))).ToList();
        var loads = Enumerable.Range(0, Loads.Length).Where(_ => random.Next(3) == 0).ToList();
        loads = Shop.IsOnEfCore && random.Next(3) > 0 ? loads : [];
        var race = random.Next(4) == 0 ? Races[random.Next(Races.Length)] : "";
        _beforePatch = async http =>
        {
            foreach (var load in loads)
            {
                await Loads[load](http.RequestServices.GetRequiredService<ShopContext>()).LoadAsync();
            }

            // Each line gets a hidden value, which a patch must keep.
            await shop.Database.RunAsync($"UPDATE order_lines SET secret = 's{number}' WHERE secret IS NULL; {race}");
            tables = await ReadAsync(shop);
        };
        var target = isBatch ? path : $"{path}/{first}";
        var json = string.Join(
                ',',
                patches.Select(patch =>
                    isBatch ? $"{{'key':{patch.Id},'patch':{patch.Body.ToJsonString()}}}" : patch.Body.ToJsonString()
                )
            )
            .Replace('"', '\'');

        try
        {
            var answer = await shop.SendAsync(json, target);
            await AssertOutcomeAsync(shop, new ShopView(tables, isDto), patches, answer);
            return answer.Status;
        }
        catch (Xunit.Sdk.XunitException e)
        {
            var story = $"Case {number}: {target} {json}, after loads [{string.Join(' ', loads)}] and [{race}]";
            throw new InvalidOperationException($"{story}\n{string.Join('\n', shop.Api.Exceptions)}", e);
        }
    }

    private static async Task AssertOutcomeAsync(
        Shop shop,
        ShopView view,
        List<(int Id, JsonNode Body)> patches,
        Answer answer
    )
    {
        var before = view.Tables.Lines().ToList();
        var reference = new ShopReference(view);
        patches.ForEach(patch => reference.Apply(patch.Id, patch.Body));
        Assert.True(
            reference.Statuses.Contains(answer.Status),
            $"Expected {string.Join(" or ", reference.Statuses)}, but got {answer.Status}: {answer.Text}"
        );
        var stored = await ReadAsync(shop);
        if (answer.Status != 200)
        {
            AssertRows(before, stored);
            return;
        }

        AdoptKeys(view.Tables, stored);
        AssertRows([.. view.Tables.Lines()], stored);
        var body = JsonNode.Parse(answer.Text);
        foreach (var (index, (id, _)) in patches.Index())
        {
            var entity = patches.Count == 1 ? body : body["items"][index]["entity"];
            await AssertShownAsync(shop, view, view.IsDto ? "/dtos" : "/orders", id, entity);
        }
    }

    private static void AssertRows(List<string> expected, Tables stored)
    {
        var missing = expected.Except(stored.Lines()).Select(row => $"missing {row}");
        var surplus = stored.Lines().Except(expected).Select(row => $"found   {row}");
        Assert.True(expected.SequenceEqual(stored.Lines()), string.Join('\n', missing.Concat(surplus)));
    }
}

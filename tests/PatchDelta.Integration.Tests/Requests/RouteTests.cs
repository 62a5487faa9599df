using System.Data.Common;

namespace PatchDelta.Tests;

public class RouteTests
{
    [Theory]
    [InlineData("/things/404")]
    [InlineData("/things/abc")]
    [InlineData("/things/1.0")]
    [InlineData("/things/99999999999")]
    public async Task A_key_that_finds_nothing_or_does_not_parse_is_not_found(string path)
    {
        await using var api = await Thing.StartAsync();

        await api.RefusesAsync(Requests.Body("{'qty':9}"), 404, "not_found", path);
    }

    [Fact]
    public async Task A_parameter_that_failed_to_bind_stops_the_filter()
    {
        var loads = 0;
        await using var bound = await Thing.StartWithHandlerAsync(
            (int id, Patch<Thing> patch) => patch.SaveAsync(),
            t => t.AllowAll().Load(_ => Task.FromResult(new Thing { Id = ++loads }))
        );
        await using var read = await Thing.StartAsync(t =>
            t.AllowAll()
                .Load(db => db.QueryAsync("SELECT * FROM things WHERE id = @id", new { id = db.Route<int>("id") }))
        );

        await bound.RefusesAsync(Requests.Body("{'qty':9}"), 400, null, "/things/abc");
        await read.RefusesAsync(Requests.Body("{'qty':9}"), 400, null, "/things/abc");

        Assert.Equal(0, loads);
    }

    [Fact]
    public async Task A_group_configures_its_patch_endpoints_and_no_others()
    {
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Thing.Schema),
            app =>
            {
                var group = app.MapGroup("/{owner}")
                    .WithPatchDelta<Thing>(t =>
                        t.Scope(x => x.Owner, http => http.Request.RouteValues["owner"]).Allow(x => x.Qty)
                    );
                group.MapGet("/ping", () => "pong");
                group.MapPatch("/own/{id}", (Patch<Thing> patch) => patch.SaveAsync());
                group.MapPatchDelta<Thing>("/more/{id}", t => t.Allow(x => x.Name));
            }
        );

        Assert.Equal("pong", (await api.Client.AskAsync("/ada/ping")).Text);
        (await api.Client.AskAsync("/ada/own/1", Requests.Body("{'qty':5}"))).Is(200);
        (await api.Client.AskAsync("/ada/more/1", Requests.Body("{'qty':6,'name':'x'}"))).Is(200);
        await api.RefusesAsync(Requests.Body("{'name':'y'}"), 422, "validation_failed", "/ada/own/1");
        await api.RefusesAsync(Requests.Body("{'qty':7}"), 404, "not_found", "/bob/more/1");
    }

    [Theory]
    [OnEachServer]
    public async Task A_composite_key_comes_from_the_route_or_from_a_scope(Server server)
    {
        var database = await TestDatabase.CreateAsync(
            server,
            "CREATE TABLE things (shop VARCHAR(9), line INTEGER, qty INTEGER, PRIMARY KEY (shop, line)); INSERT INTO things VALUES ('a', 1, 0), ('b', 1, 0), ('c', 1, 0)"
        );
        await using var api = await TestApi.StartAsync(database, app =>
        {
            app.MapPatchDelta<OrderLine>("/shops/{shop}/lines/{line}", l => l.AllowAll());
            app.MapPatchDelta<OrderLine>("/mine/{id}", l =>
                l.AllowAll().Scope(x => x.Shop, http => http.User.Identity.Name)
            );
        });

        (await api.Client.AskAsync("/shops/a/lines/1", Requests.Body("{'qty':1}"))).Is(200);
        (await api.Client.AskAsync("/mine/1", Requests.Body("{'qty':2}"), ["X-User: b"])).Is(200);

        Assert.Equal("1;2;0", await database.ReadAsync("SELECT qty FROM things ORDER BY shop"));
        await using var connection = database.Connect();
        foreach (var key in new object[] { ("b", 1), new object[] { "b", 1L }, new { line = 1, shop = "b" } })
        {
            Assert.Equal(
                2,
                (await api.App.Services.GetRequiredService<SqlTable<OrderLine>>().FindAsync(connection, key)).Qty
            );
        }
    }

    [Table("things")]
    private sealed record OrderLine([property: Key] string Shop, [property: Key] int Line, int Qty);

    [SqlStoreOnly("It is about where the SQL store finds its connection.")]
    public sealed class OnSqlStore
    {
        [Theory]
        [InlineData(true)]
        [InlineData(false)]
        public async Task A_data_source_or_a_connection_in_the_apps_services_is_enough(bool isDataSource)
        {
            await using var database = await TestDatabase.CreateAsync(Server.Sqlite, Thing.Schema);
            await using var api = await TestApi.StartAsync<Thing>(
                null,
                t => t.AllowAll(),
                services: s =>
                    _ = isDataSource
                        ? s.AddSingleton(
                            Microsoft.Data.Sqlite.SqliteFactory.Instance.CreateDataSource(database.ConnectionString)
                        )
                        : s.AddScoped<DbConnection>(_ => database.Connect())
            );

            await api.AcceptsAsync("{'qty':8}");

            Assert.Equal("8", (await api.GetAsync())["qty"]);
        }

        [Fact]
        public async Task So_is_a_data_source_under_its_drivers_own_type()
        {
            await using var database = await TestDatabase.CreateAsync(Server.PostgreSql, Thing.Schema);
            await using var api = await TestApi.StartAsync<Thing>(
                null,
                t => t.AllowAll(),
                services: s => s.AddSingleton(_ => Npgsql.NpgsqlDataSource.Create(database.ConnectionString))
            );

            Assert.Equal("8", (await api.AcceptsAsync("{'qty':8}"))["qty"]);
        }
    }
}

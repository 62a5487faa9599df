using System.Data.Common;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using PatchDelta.EntityFrameworkCore;
using PatchDelta.Tests.Aggregates;

namespace PatchDelta.Tests;

/// <summary>Patches on PostgreSQL whose lock goes with EF Core's query.</summary>
[EfCoreOnly("The SQL store's own statement reads the row as it locks it.")]
public class LeadingLockTests
{
    [Theory]
    [InlineData("{'note':'#'}", false, 4)]
    [InlineData("{'lines':[{'id':1,'quantity':#},{'id':2}]}", false, 4)]
    [InlineData("{'note':'#'}", true, 5)]
    public async Task A_patch_takes_four_round_trips_unless_the_app_intercepts_commands(
        string body,
        bool intercepts,
        int trips
    )
    {
        var database = await Shop.CreateDatabaseAsync(Server.PostgreSql);
        using var relay = new Relay(database);
        var interceptor = new QueryLog();
        await using var api = await StartAsync(database, relay.ConnectionString, intercepts ? [interceptor] : []);
        var counts = new List<int>();

        // Commands that the driver pipelines can reach the relay apart, which only ever adds to a count.
        for (var i = 1; i < 20; i++)
        {
            relay.RoundTrips = 0;
            (
                await api.Client.AskAsync(Shop.Path, Requests.Body(body.Replace("#", $"{i}", StringComparison.Ordinal)))
            ).Is(200);
            counts.Add(relay.RoundTrips);
        }

        Assert.Equal(trips, counts.Min());
        Assert.Equal(intercepts, interceptor.Texts.Count > 0);
        Assert.DoesNotContain(interceptor.Texts, sql => sql.Contains("FOR NO KEY UPDATE", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_row_that_appears_only_after_the_lock_has_missed_is_not_patched()
    {
        var database = await Shop.CreateDatabaseAsync(Server.PostgreSql);
        await using var api = await StartAsync(database, database.ConnectionString, []);
        await database.RunAsync("INSERT INTO orders VALUES (7, 'a', 'old', 1, 1)");
        await using var other = await database.BeginAsync(
            "DELETE FROM orders WHERE id = 7; INSERT INTO orders VALUES (7, 'a', 'new', 1, 1)"
        );

        var patch = api.Client.AskAsync("/orders/7", Requests.Body("{'note':'mine'}"));
        await database.UntilWaitingAsync(patch);
        await other.ExecuteAsync("COMMIT");

        (await patch).Is(404);
        Assert.Equal("new", await database.ReadAsync("SELECT note FROM orders WHERE id = 7"));
    }

    private static Task<TestApi> StartAsync(
        TestDatabase database,
        string connectionString,
        IInterceptor[] interceptors
    ) =>
        TestApi.StartAsync(
            database,
            app =>
                app.MapPatchDelta<Order>("/orders/{id}", order =>
                    order.Allow(o => o.Note).Children(o => o.Lines, line => line.Allow(l => l.Quantity))
                ),
            options => options.UseDbContext<ShopContext>(),
            services =>
                services
                    .AddHttpContextAccessor()
                    .AddDbContext<ShopContext>(options =>
                        options.UseNpgsql(connectionString).AddInterceptors(interceptors)
                    )
        );

    private sealed class QueryLog : DbCommandInterceptor
    {
        public List<string> Texts { get; } = [];

        public override ValueTask<InterceptionResult<DbDataReader>> ReaderExecutingAsync(
            DbCommand command,
            CommandEventData eventData,
            InterceptionResult<DbDataReader> result,
            CancellationToken cancellationToken = default
        )
        {
            Texts.Add(command.CommandText);
            return new(result);
        }
    }
}

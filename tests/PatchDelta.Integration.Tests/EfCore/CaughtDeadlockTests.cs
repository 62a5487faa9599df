using System.Data.Common;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Storage;
using MySqlConnector;

namespace PatchDelta.Tests.EfCore;

/// <summary>After a deadlock MariaDB has rolled back, and commits each later statement by itself.</summary>
[EfCoreOnly("The app catches the deadlock in its own use of the context.")]
public class CaughtDeadlockTests
{
    [Theory]
    [InlineData("SaveAsync", "{'likes':5}")]
    [InlineData("SaveAsync", "{}")]
    [InlineData("SaveChangesAsync", "{'likes':5}")]
    [InlineData("the app's transaction", "{'likes':5}")]
    public async Task A_handler_that_catches_one_can_save_nothing(string way, string json)
    {
        TestApi api = null;
        api = await Blog.StartAsync(Server.MariaDb, app =>
            app.MapPatch("/things/{id}", async (Patch<Post> patch, Blog db) =>
                {
                    await LoseDeadlockAsync(
                        api,
                        db.Database.GetDbConnection(),
                        db.Database.CurrentTransaction.GetDbTransaction()
                    );
                    await (way == "SaveChangesAsync" ? db.SaveChangesAsync() : Task.CompletedTask);
                    return await patch.SaveAsync();
                })
                .AddEndpointFilter(
                    (context, next) =>
                        way == "the app's transaction" ? Blog.InTransactionAsync(context, next) : next(context)
                )
                .WithPatchDelta<Post>(p => p.AllowAll())
        );
        await using var running = api;

        Assert.Contains("transaction has ended", (await api.ThrowsAsync(json)).Message);

        Assert.Equal("a|apples|0|0", await Blog.StateAsync(api));
    }

    [Fact]
    public async Task Nor_is_a_patch_saved_whose_BeforeSave_catches_one()
    {
        TestApi api = null;
        api = await Blog.StartAsync(Server.MariaDb, app =>
            app.MapPatchDelta<Post>("/things/{id}", p =>
                p.AllowAll().BeforeSave(patch => LoseDeadlockAsync(api, patch.Connection, patch.Transaction))
            )
        );
        await using var running = api;

        Assert.Contains("transaction has ended", (await api.ThrowsAsync("{'likes':5}")).Message);
    }

    [Theory]
    [InlineData(Server.PostgreSql, 0)]
    [InlineData(Server.MariaDb, 1)]
    public async Task Only_a_patch_with_a_handler_pays_for_the_check(Server server, int cost)
    {
        Relay relay = null;
        await using var api = await Blog.StartAsync(server, app =>
        {
            app.Use(
                (http, next) =>
                {
                    http.RequestServices.GetRequiredService<Blog>()
                        .Database.SetConnectionString(relay.ConnectionString);
                    return next(http);
                }
            );
            app.MapPatchDelta<Post>("/plain/{id}", p => p.AllowAll());
            app.MapPatch("/handled/{id}", (Patch<Post> patch) => patch.SaveAsync())
                .WithPatchDelta<Post>(p => p.AllowAll());
        });
        using var owned = relay = new Relay(api.Database);
        await CountAsync("/plain/1");

        Assert.Equal(await CountAsync("/plain/2") + cost, await CountAsync("/handled/3"));

        async Task<int> CountAsync(string path)
        {
            relay.RoundTrips = 0;
            (await api.Client.AskAsync(path, Requests.Body("{'likes':5}"))).Is(200);
            return relay.RoundTrips;
        }
    }

    /// <summary>Writes a notice first. The server rolls back the transaction that has written less.</summary>
    private static async Task LoseDeadlockAsync(TestApi api, DbConnection connection, DbTransaction transaction)
    {
        await connection.ExecuteAsync("INSERT INTO updates VALUES (1)", transaction: transaction);
        await using var other = api.Database.Connect();
        await other.OpenAsync();
        await using var larger = await other.BeginTransactionAsync();
        await other.ExecuteAsync(
            $"INSERT INTO updates VALUES {Batch.Repeat(50, n => $"({n + 1})")}; UPDATE things SET likes = 9 WHERE id = 2",
            transaction: larger
        );
        var waiting = other.ExecuteAsync("UPDATE things SET likes = 9 WHERE id = 1", transaction: larger);

        var error = await Assert.ThrowsAsync<MySqlException>(() =>
            connection.ExecuteAsync("UPDATE things SET likes = 8 WHERE id = 2", transaction: transaction)
        );

        Assert.Equal(MySqlErrorCode.LockDeadlock, error.ErrorCode);
        await waiting;
    }
}

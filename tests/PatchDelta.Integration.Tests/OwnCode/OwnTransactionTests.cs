using System.Collections.Concurrent;
using System.Data;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.OwnCode;

[EfCoreOnly("The app begins these transactions on its context.")]
public class OwnTransactionTests
{
    private readonly ConcurrentQueue<string> _calls = [];

    [Theory]
    [OnEachServer(Except = [Server.SqlServer])]
    public async Task A_handlers_commit_after_the_save_stores_all_and_then_runs_AfterCommit(Server server)
    {
        await using var api = await StartAsync(server, async (patch, db) =>
        {
            await using var transaction = await db.Database.BeginTransactionAsync();
            var result = await patch.SaveAsync();
            await db.NoteAsync("after");
            _calls.Enqueue("commit");
            await transaction.CommitAsync();
            return result;
        });

        await api.AcceptsAsync("{'title':'new'}");

        Assert.Equal(("new", "after"), await Journal.ReadAsync(api));
        Assert.Equal(["commit", "new"], _calls);
    }

    [Theory]
    [InlineData(true, "new", "inside")]
    [InlineData(false, "first", "")]
    public async Task A_handlers_commit_before_the_save_stores_nothing_until_that(
        bool saves,
        string title,
        string notes
    )
    {
        await using var api = await StartAsync(Server.Sqlite, async (patch, db) =>
        {
            await using (var transaction = await db.Database.BeginTransactionAsync())
            {
                await db.NoteAsync("inside");
                await transaction.CommitAsync();
            }

            return saves ? await patch.SaveAsync() : Results.BadRequest();
        });

        (await api.SendAsync("{'title':'new'}")).Is(saves ? 200 : 400);

        Assert.Equal((title, notes), await Journal.ReadAsync(api));
    }

    [Theory]
    [OnEachServer(Except = [Server.SqlServer])]
    public async Task A_handlers_rollback_after_the_save_undoes_all(Server server)
    {
        await using var api = await StartAsync(server, async (patch, db) =>
        {
            await using var transaction = await db.Database.BeginTransactionAsync();
            await db.NoteAsync("inside");
            await patch.SaveAsync();
            await transaction.RollbackAsync();
            return Results.BadRequest();
        });

        (await api.SendAsync("{'title':'new'}")).Is(400);

        await AssertNothingHappenedAsync(api);
    }

    [Fact]
    public async Task Discarding_inside_a_handlers_transaction_throws_and_stores_nothing()
    {
        await using var api = await StartAsync(Server.Sqlite, async (patch, db) =>
        {
            await using var transaction = await db.Database.BeginTransactionAsync();
            patch.Discard();
            await db.NoteAsync("after");
            return Results.Ok();
        });

        Assert.Contains("Call Discard() before", (await api.ThrowsAsync("{'title':'new'}")).Message);

        await AssertNothingHappenedAsync(api);
    }

    [Fact]
    public async Task A_transaction_that_begins_after_discarding_is_the_handlers_alone()
    {
        await using var api = await StartAsync(Server.Sqlite, async (patch, db) =>
        {
            patch.Discard();
            await using var transaction = await db.Database.BeginTransactionAsync();
            await db.NoteAsync("after");
            await transaction.CommitAsync();
            return Results.Ok();
        });

        (await api.SendAsync("{'title':'new'}")).Is(200);

        Assert.Equal(("first", "after"), await Journal.ReadAsync(api));
    }

    [Fact]
    public async Task After_a_handlers_rollback_the_save_throws()
    {
        await using var api = await StartAsync(Server.Sqlite, async (patch, db) =>
        {
            await db.Database.BeginTransactionAsync();
            await db.NoteAsync("inside");
            await db.Database.RollbackTransactionAsync();
            return await patch.SaveAsync();
        });

        Assert.Contains("undone the whole patch", (await api.ThrowsAsync("{'title':'new'}")).Message);

        await AssertNothingHappenedAsync(api);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_success_whose_transaction_was_never_committed_is_not_answered(bool disposes)
    {
        await using var api = await StartAsync(Server.Sqlite, async (patch, db) =>
        {
            var transaction = await db.Database.BeginTransactionAsync();
            var result = await patch.SaveAsync();
            await (disposes ? transaction.DisposeAsync() : default);
            return result;
        });

        Assert.Contains("was not committed", (await api.ThrowsAsync("{'title':'new'}")).Message);

        await AssertNothingHappenedAsync(api);
    }

    [Theory]
    [OnEachServer(Except = [Server.SqlServer])]
    public async Task A_commit_after_a_refusal_stores_nothing_and_the_client_gets_the_refusal(Server server)
    {
        await using var api = await StartAsync(server, async (patch, db) =>
        {
            await using var transaction = await db.Database.BeginTransactionAsync();
            db.Notes.Add(new Journal.Note { PageId = 1, Text = "inside" });
            await patch.SaveAsync();
            await transaction.CommitAsync();
            return Results.Ok();
        });

        await api.RefusesAsync("{'title':'taken'}", 409, "conflict");

        await AssertNothingHappenedAsync(api);
    }

    [Theory]
    [OnEachServer(Except = [Server.SqlServer])]
    public async Task A_constraint_that_breaks_between_the_save_and_the_commit_is_a_conflict(Server server)
    {
        await using var api = await StartAsync(server, async (patch, db) =>
        {
            await using var transaction = await db.Database.BeginTransactionAsync();
            var result = await patch.SaveAsync();
            db.Pages.Add(new Journal.Page { Id = 3, Title = "taken" });
            await db.SaveChangesAsync();
            await transaction.CommitAsync();
            return result;
        });

        await api.RefusesAsync("{'title':'new'}", 409, "conflict");

        await AssertNothingHappenedAsync(api);
    }

    [Fact]
    public async Task A_connection_that_breaks_during_the_handlers_commit_says_that_the_outcome_is_unknown()
    {
        string? rerouted = null;
        await using var api = await Journal.StartAsync(Server.PostgreSql, app =>
        {
            app.Use(
                (http, next) =>
                {
                    http.RequestServices.GetRequiredService<Journal>().Database.SetConnectionString(rerouted);
                    return next(http);
                }
            );
            app.MapPatch("/things/{id}", CommitAsync).WithPatchDelta<Journal.Page>(Record);
        });
        using var relay = new Relay(api.Database) { BreaksAtCommit = true };
        rerouted = relay.ConnectionString + ";Pooling=false";

        Assert.Equal("outcome_unknown", (await api.SendAsync("{'title':'new'}")).Is(500).Code);

        Assert.Empty(_calls);

        static async Task<IResult> CommitAsync(Patch<Journal.Page> patch, Journal db)
        {
            await using var transaction = await db.Database.BeginTransactionAsync();
            var result = await patch.SaveAsync();
            await transaction.CommitAsync();
            return result;
        }
    }

    [Fact]
    public async Task A_transaction_that_asks_for_more_isolation_cannot_join()
    {
        await using var api = await StartAsync(Server.PostgreSql, async (patch, db) =>
        {
            await using var transaction = await db.Database.BeginTransactionAsync(IsolationLevel.Serializable);
            return await patch.SaveAsync();
        });

        Assert.Contains("cannot join", (await api.ThrowsAsync("{'title':'new'}")).Message);
    }

    [Fact]
    public async Task After_the_patch_the_context_begins_and_refuses_transactions_as_it_always_does()
    {
        await using var api = await StartAsync(Server.Sqlite, async (patch, db) =>
        {
            var result = await patch.SaveAsync();
            await using var transaction = await db.Database.BeginTransactionAsync();
            await Assert.ThrowsAsync<InvalidOperationException>(() => db.Database.BeginTransactionAsync());
            await db.NoteAsync("undone");
            return result;
        });

        await api.AcceptsAsync("{'title':'new'}");

        Assert.Equal(("new", ""), await Journal.ReadAsync(api));
    }

    [Theory]
    [OnEachServer(Except = [Server.SqlServer])]
    public async Task In_a_transaction_around_the_patch_AfterCommit_waits_for_its_commit(Server server)
    {
        await using var api = await StartInsideAsync(server, async (db, run) =>
        {
            await using var transaction = await db.Database.BeginTransactionAsync();
            await run();
            await db.NoteAsync("outer");
            var keeps = db.Pages.Local.Single().Title == "kept";
            _calls.Enqueue(keeps ? "commit" : "rollback");
            await (keeps ? transaction.CommitAsync() : transaction.RollbackAsync());
        });

        await api.AcceptsAsync("{'title':'undone'}");
        await api.AcceptsAsync("{'title':'kept'}");

        Assert.Equal(["rollback", "commit", "kept"], _calls);
        Assert.Equal(("kept", "outer"), await Journal.ReadAsync(api));
    }

    [Fact]
    public async Task AfterCommit_does_not_run_for_a_patch_that_a_savepoint_has_undone()
    {
        await using var api = await StartInsideAsync(Server.Sqlite, async (db, run) =>
        {
            await using var transaction = await db.Database.BeginTransactionAsync();
            await transaction.CreateSavepointAsync("start");
            await run();
            await transaction.RollbackToSavepointAsync("start");
            await transaction.CommitAsync();
        });

        await api.AcceptsAsync("{'title':'undone'}");

        await AssertNothingHappenedAsync(api);
    }

    [Fact]
    public async Task Where_the_commit_cannot_be_seen_a_patch_with_AfterCommit_throws_before_it_writes()
    {
        await using var api = await StartInsideAsync(Server.Sqlite, async (db, run) =>
        {
            await db.Database.OpenConnectionAsync();
            await using var transaction = await db.Database.GetDbConnection().BeginTransactionAsync();
            await db.Database.UseTransactionAsync(transaction);
            try
            {
                await run();
            }
            finally
            {
                await transaction.CommitAsync();
            }
        });

        Assert.Contains("whose commit it cannot see", (await api.ThrowsAsync("{'title':'new'}")).Message);

        await AssertNothingHappenedAsync(api);
    }

    [Fact]
    public async Task AfterCommit_with_SavedByHandler_is_a_mistake_at_start_up()
    {
        var error = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            Journal.StartAsync(Server.Sqlite, app =>
                app.MapPatch("/things/{id}", (Patch<Journal.Page> patch) => patch.Updated.Title)
                    .WithPatchDelta<Journal.Page>(page => Record(page.SavedByHandler()))
            )
        );

        Assert.Contains("AfterCommit() runs after PatchDelta's own commit", error.Message);
    }

    private async Task AssertNothingHappenedAsync(TestApi api)
    {
        Assert.Equal(("first", ""), await Journal.ReadAsync(api));
        Assert.Empty(_calls);
    }

    /// <summary>The callback queries through the request's context, which must be free by then.</summary>
    private void Record(PatchEndpointBuilder<Journal.Page> page) =>
        page.Allow(p => p.Title)
            .AfterCommit(
                async (patch, stored) =>
                    _calls.Enqueue(
                        await patch
                            .Services.GetRequiredService<Journal>()
                            .Pages.Where(p => p.Id == stored.Id)
                            .Select(p => p.Title)
                            .SingleAsync()
                    )
            );

    private Task<TestApi> StartAsync(Server server, Func<Patch<Journal.Page>, Journal, Task<IResult>> handler) =>
        Journal.StartAsync(server, app =>
            app.MapPatch("/things/{id}", (Patch<Journal.Page> patch, Journal db) => handler(patch, db))
                .WithPatchDelta<Journal.Page>(Record)
        );

    private Task<TestApi> StartInsideAsync(Server server, Func<Journal, Func<Task>, Task> middleware) =>
        Journal.StartAsync(server, app =>
        {
            app.Use((http, next) => middleware(http.RequestServices.GetRequiredService<Journal>(), () => next(http)));
            app.MapPatchDelta<Journal.Page>("/things/{id}", Record);
        });
}

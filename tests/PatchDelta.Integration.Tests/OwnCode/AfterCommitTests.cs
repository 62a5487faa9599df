using System.Collections.Concurrent;

namespace PatchDelta.Tests;

public class AfterCommitTests
{
    private const string Quantities = "SELECT qty FROM things ORDER BY id";

    private readonly ConcurrentQueue<string> _calls = [];

    [Theory]
    [OnEachServer]
    public async Task It_runs_before_the_answer_when_another_connection_can_see_and_change_the_row(Server server)
    {
        var database = await TestDatabase.CreateAsync(server, Thing.Schema);
        await using var api = await TestApi.StartAsync<Thing>(database, t => t.AllowAll()
                .AfterCommit(
                    async (patch, stored) =>
                    {
                        var seen = await database.ReadAsync(Quantities);
                        await database.RunAsync("UPDATE things SET notes = 'after' WHERE id = 1");
                        _calls.Enqueue(
                            $"{patch.User.Identity.Name} {patch.Original.Qty} {stored.Qty} v{stored.Version} {seen}"
                        );
                    }
                ));

        await api.AcceptsAsync("{'qty':9}", "X-User: ada");

        Assert.Equal(["ada 1 9 v2 9;2"], _calls);
        Assert.Equal("9|after", await database.ReadAsync("SELECT qty, notes FROM things WHERE id = 1"));
    }

    [Theory]
    [OnEachServer]
    public async Task It_does_not_run_for_a_refusal_or_a_patch_that_changes_nothing(Server server)
    {
        await using var api = await Thing.StartAsync(Record, server: server);
        await api.Database.RunAsync("CREATE UNIQUE INDEX one_tier ON things (tier)");

        await api.RejectsAsync("{'qty':'many'}", "/qty invalid_format");
        (await api.SendAsync("{'qty':3}", "If-Match: \"stale\"")).Is(412);
        await api.RefusesAsync("{'tier':'b'}", 409, "conflict");
        await api.AcceptsAsync("{}");
        await api.AcceptsAsync("{'qty':1}");
        Assert.Empty(_calls);

        await api.AcceptsAsync("{'qty':4}");
        Assert.Equal(["1:4"], _calls);
    }

    [Fact]
    public async Task It_does_not_run_for_a_patch_that_the_handler_rolls_back()
    {
        await using var api = await Thing.StartWithHandlerAsync(
            (Patch<Thing> patch) =>
            {
                if (patch.Updated.Qty == 3)
                {
                    patch.Discard();
                    return Results.Ok();
                }

                return patch.Updated.Qty == 4 ? Results.BadRequest() : throw new InvalidDataException();
            },
            Record
        );

        await api.AcceptsAsync("{'qty':3}");
        (await api.SendAsync("{'qty':4}")).Is(400);
        Assert.IsType<InvalidDataException>(await api.ThrowsAsync("{'qty':5}"));

        Assert.Empty(_calls);
        Assert.Equal("1;2", await api.Database.ReadAsync(Quantities));
    }

    [Theory]
    [InlineData(Server.PostgreSql)]
    [InlineData(Server.MariaDb)]
    public async Task It_does_not_run_when_the_outcome_is_unknown(Server server)
    {
        var database = await TestDatabase.CreateAsync(server, Thing.Schema);
        using var relay = new Relay(database) { BreaksAtCommit = true };
        await using var api = await TestApi.StartAsync<Thing>(database, Record, o =>
            o.UseConnection(_ => Drivers.Connect(server, relay.ConnectionString + ";Pooling=false"))
        );

        Assert.Equal("outcome_unknown", (await api.SendAsync("{'qty':9}")).Is(500).Code);

        Assert.Empty(_calls);
    }

    [Fact]
    public async Task An_exception_is_logged_and_neither_fails_the_request_nor_stops_the_next_callback()
    {
        await using var api = await Thing.StartAsync(t => Record(t.AfterCommit(Fail)));

        await api.AcceptsAsync("{'qty':9}");

        Assert.Equal(["1:9"], _calls);
        Assert.Equal("9;2", await api.Database.ReadAsync(Quantities));
        Assert.Contains(
            "The bus is down.",
            Assert.Single(api.Logs, line => line.Contains("AfterCommit callback", StringComparison.Ordinal))
        );

        static void Fail(Patch<Thing> patch, Thing stored) => throw new InvalidDataException("The bus is down.");
    }

    [Fact]
    public async Task A_disconnect_can_cancel_the_work_before_the_commit_but_not_after_it()
    {
        await using var api = await Thing.StartAsync(t =>
            t.AllowAll()
                .BeforeSave(patch => _calls.Enqueue($"before {patch.CancellationToken.CanBeCanceled}"))
                .AfterCommit((patch, _) => _calls.Enqueue($"after {patch.CancellationToken.CanBeCanceled}"))
        );

        await api.AcceptsAsync("{'qty':9}");

        Assert.Equal(["before True", "after False"], _calls);
    }

    [Theory]
    [OnEachServer]
    public async Task In_a_batch_it_runs_for_each_item_that_changed_in_the_order_of_the_items(Server server)
    {
        await using var api = await Batch.StartAsync<Thing>(server, Thing.Schema, Record);

        await api.SavesAsync("{'key':2,'patch':{'qty':8}},{'key':1,'patch':{'qty':7}}");
        await api.SavesAsync("{'key':2,'patch':{'qty':8}},{'key':1,'patch':{'qty':6}}");
        (
            await api.Client.AskAsync(
                Batch.Path,
                Batch.Body("{'key':2,'patch':{'qty':5}},{'key':1,'patch':{'qty':'x'}}")
            )
        ).Is(422);

        Assert.Equal(["2:8", "1:7", "1:6"], _calls);
        Assert.Equal("6;8", await api.Database.ReadAsync(Quantities));
    }

    [Fact]
    public async Task Behind_a_DTO_it_gets_the_stored_DTO()
    {
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Thing.Schema),
            app =>
                app.MapPatchDelta<Stock>("/things/{id}", stock =>
                    stock
                        .From<Thing>(t => new Stock(t.Qty, t.Label))
                        .Allow(s => s.Qty)
                        .AfterCommit((_, stored) => _calls.Enqueue(stored.Label))
                )
        );

        await api.AcceptsAsync("{'qty':9}");
        await api.AcceptsAsync("{'qty':9}");

        Assert.Equal(["one x9"], _calls);
    }

    [Fact]
    public async Task Without_a_database_it_is_a_mistake_at_start_up()
    {
        var error = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            Thing.StartWithHandlerAsync(
                (Patch<Thing> patch) => patch.SaveAsync(),
                t => Record(t.WithoutDatabase().Load(_ => Task.FromResult<Thing?>(new Thing())))
            )
        );

        Assert.Contains("AfterCommit() runs after PatchDelta's own commit", error.Message);
    }

    private void Record(PatchEndpointBuilder<Thing> thing) =>
        thing.AllowAll().AfterCommit((_, stored) => _calls.Enqueue($"{stored.Id}:{stored.Qty}"));

    private sealed record Stock(int Qty, string Label);
}

using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace PatchDelta.Tests;

/// <summary>What each database makes of a batch's UPDATEs.</summary>
public class BatchSaveTests
{
    private const int Count = 40;

    private static readonly string Schema = $"""
        CREATE TABLE parents (id INTEGER PRIMARY KEY);
        INSERT INTO parents VALUES (1);
        CREATE TABLE things (id INTEGER PRIMARY KEY, name VARCHAR(10) NOT NULL, qty INTEGER NOT NULL, parent_id INTEGER, version INTEGER NOT NULL,
            CONSTRAINT things_name_key UNIQUE (name), CONSTRAINT things_qty_check CHECK (qty >= 0),
            CONSTRAINT things_parent_id_fkey FOREIGN KEY (parent_id) REFERENCES parents (id));
        INSERT INTO things VALUES {Batch.Repeat(Count, id => $"({id}, 'n{id}', 0, NULL, 1)")};
        """;

    private const string Seating = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, seat INTEGER NOT NULL UNIQUE, version INTEGER NOT NULL);
        INSERT INTO things VALUES (1, 1, 1), (2, 2, 1), (3, 3, 1);
        """;

    private const string RaiseSecond = "UPDATE things SET version = version + 1 WHERE id = 2";

    private const string RaiseOnSqlite =
        $"CREATE TRIGGER t AFTER UPDATE ON things WHEN NEW.id = 1 BEGIN {RaiseSecond}; END;";

    private const string RaiseOnPostgreSql = $"""
        CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {RaiseSecond}; RETURN NULL; END $$;
        CREATE TRIGGER t AFTER UPDATE ON things FOR EACH ROW WHEN (NEW.id = 1) EXECUTE FUNCTION f();
        """;

    [Theory]
    [OnEachServer]
    public async Task Each_row_gets_its_own_values_and_an_audit_entry_in_the_items_order(Server server)
    {
        await using var api = await StartAsync(server);
        int[] ids = [.. Enumerable.Range(1, Count).Reverse()];

        var answer = await api.SavesAsync(
            string.Join(
                ',',
                ids.Select(id => $"{{'key':{id},'patch':{(id == 7 ? "{}" : $"{{'qty':{id},'name':'m{id}'}}")}}}")
            )
        );

        Assert.Equal(string.Join(',', ids), answer.Each("id"));
        Assert.Equal(
            string.Join(';', ids.Select(id => id == 7 ? "n7|0|1" : $"m{id}|{id}|2")),
            await api.Database.ReadAsync("SELECT name, qty, version FROM things ORDER BY id DESC")
        );
        Assert.Equal(string.Join(';', ids.Where(id => id != 7)), await api.AuditedAsync());
        Assert.Contains(
            "\"m3\"",
            await api.Database.ReadAsync("SELECT changes FROM patchdelta_audit WHERE entity_key = '3'")
        );
    }

    [Theory]
    [OnEachServer]
    public async Task A_fault_in_the_last_item_leaves_nothing_written_and_no_audit_entry(Server server)
    {
        await using var api = await StartAsync(server);

        await api.TurnsAwayAsync(
            Items((Count, "'qty':'x'")),
            422,
            "validation_failed",
            "/items/39/patch/qty invalid_format"
        );
        await api.TurnsAwayAsync(Items((Count, "'qty':-1")), 422, "validation_failed", "/items/39/patch/qty invalid");
        await api.TurnsAwayAsync(Items((Count, "'name':'n1'")), 409, "conflict", "/items/39/patch/name invalid");
        await api.TurnsAwayAsync(Items((Count, "'parentId':9")), 409, "conflict", "/items/39/patch/parentId invalid");

        Assert.Equal("", await api.AuditedAsync());
        await api.SavesAsync(Items());
    }

    [Theory]
    [OnEachServer]
    public async Task Each_item_that_breaks_a_constraint_is_blamed_and_a_clash_comes_before_a_check(Server server)
    {
        await using var api = await StartAsync(server);

        await api.TurnsAwayAsync(
            Items((1, "'qty':-1"), (22, "'qty':-1")),
            422,
            "validation_failed",
            "/items/0/patch/qty invalid, /items/21/patch/qty invalid"
        );
        await api.TurnsAwayAsync(
            Items((2, "'qty':-1"), (5, "'name':'same'"), (17, "'name':'same'"), (30, "'parentId':9")),
            409,
            "conflict",
            "/items/16/patch/name invalid, /items/29/patch/parentId invalid"
        );
    }

    // On EF Core the swap also pins the text of its "circular dependency" message, by which the store knows the refusal.
    [Theory]
    [OnEachServer]
    public async Task An_item_may_take_a_unique_value_that_an_earlier_one_gave_up_but_two_cannot_swap(Server server)
    {
        await using var api = await StartAsync(server);

        await api.TurnsAwayAsync(
            "{'key':1,'patch':{'name':'n2'}},{'key':2,'patch':{'name':'n1'}}",
            409,
            "conflict",
            "/items/0/patch/name invalid, /items/1/patch/name invalid"
        );
        await api.SavesAsync("{'key':2,'patch':{'name':'new'}},{'key':1,'patch':{'name':'n2'}}");

        Assert.Equal("n2;new", await api.Database.ReadAsync("SELECT name FROM things WHERE id < 3 ORDER BY id"));
    }

    [Theory]
    [OnEachServer]
    public async Task Items_that_wait_for_a_refused_items_unique_value_are_not_blamed(Server server)
    {
        await using var api = await StartAsync(server);

        await api.TurnsAwayAsync(
            Items((1, "'name':'new','qty':-1"), (2, "'name':'n1'"), (3, "'name':'n2'")),
            422,
            "validation_failed",
            "/items/0/patch/qty invalid"
        );
    }

    [Theory]
    [InlineData(Server.PostgreSql, "")]
    [InlineData(Server.MariaDb, "")]
    [InlineData(Server.MariaDb, "UseAffectedRows=true")]
    public async Task A_value_that_its_column_would_change_is_blamed_on_its_item(Server server, string settings)
    {
        await using var api = await StartAsync(server, settings: settings);

        await api.TurnsAwayAsync(
            Items((9, "'name':'far too long'")),
            422,
            "validation_failed",
            "/items/8/patch/name out_of_range"
        );
        await api.TurnsAwayAsync(
            Items((9, "'name':'spaces      '")),
            422,
            "validation_failed",
            "/items/8/patch/name out_of_range"
        );
    }

    [Theory]
    [InlineData(
        Server.Sqlite,
        "CREATE TRIGGER t BEFORE UPDATE ON things WHEN NEW.qty = 13 BEGIN SELECT RAISE(IGNORE); END"
    )]
    [InlineData(
        Server.PostgreSql,
        "CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'; CREATE TRIGGER t BEFORE UPDATE ON things FOR EACH ROW WHEN (NEW.qty = 13) EXECUTE FUNCTION f()"
    )]
    public async Task An_update_that_a_trigger_passes_over_is_a_conflict_of_its_item(Server server, string trigger)
    {
        await using var api = await Batch.StartAsync<Unversioned>(server, Schema + trigger);

        await api.TurnsAwayAsync(Items((20, "'qty':13")), 409, "conflict", "/items/19/patch conflict");
    }

    [Fact]
    public async Task An_error_that_ends_the_transaction_lets_no_later_item_through()
    {
        await using var api = await StartAsync(
            Server.Sqlite,
            "CREATE TRIGGER t BEFORE UPDATE ON things WHEN NEW.qty = 13 BEGIN SELECT RAISE(ROLLBACK, 'unlucky'); END",
            o => o.Entity<Stock>(stock => stock.TriggerError("unlucky", s => s.Qty, "Not that number."))
        );

        await api.TurnsAwayAsync(
            Items((20, "'qty':13")),
            422,
            "validation_failed",
            api.ByStore("/items/19/patch/qty invalid", " invalid")
        );
    }

    [Theory]
    [InlineData(Server.Sqlite)]
    [InlineData(Server.PostgreSql)]
    public async Task A_deferred_constraint_refuses_the_whole_batch(Server server)
    {
        await using var api = await Batch.StartAsync<Stock>(
            server,
            Schema.Replace("REFERENCES parents (id)", "REFERENCES parents (id) DEFERRABLE INITIALLY DEFERRED"),
            t => t.AllowAll().Audit()
        );

        await api.TurnsAwayAsync(Items((20, "'parentId':9")), 409, "conflict", " invalid");
    }

    [Theory]
    [OnEachServer]
    public async Task A_failing_audit_entry_undoes_the_batch(Server server)
    {
        await using var api = await StartAsync(server);
        await api.Database.RunAsync("DROP TABLE patchdelta_audit");

        (await api.Client.AskAsync(Batch.Path, Batch.Body(Items()))).Is(500);

        Assert.Equal("0", await api.Database.ReadAsync("SELECT sum(qty) FROM things"));
    }

    [Theory]
    [OnEachServer]
    public async Task A_row_that_stays_locked_is_a_503_that_frees_the_other_rows(Server server)
    {
        await using var api = await StartAsync(server, options: o => o.LockTimeout = TimeSpan.FromSeconds(1));
        await api.SavesAsync("{'key':1,'patch':{}}");
        await using var other = api.Database.Connect();
        await other.OpenAsync();
        await using (var transaction = await other.BeginTransactionAsync())
        {
            await other.ExecuteAsync("UPDATE things SET qty = 5 WHERE id = 30", transaction: transaction);

            Assert.Equal("unavailable", (await api.Client.AskAsync(Batch.Path, Batch.Body(Items()))).Is(503).Code);
        }

        Assert.Equal((0, 0), new QueueProbe(api).Size);
        Assert.Equal("0", await api.Database.ReadAsync("SELECT sum(qty) FROM things"));
        await api.SavesAsync(Items());
    }

    [Theory]
    [InlineData(Server.PostgreSql)]
    [InlineData(Server.MariaDb)]
    public async Task A_line_that_breaks_at_the_commit_leaves_the_outcome_unknown(Server server)
    {
        Relay? relay = null;
        await using var api = await StartAsync(server, options: o =>
            o.UseConnection(_ => Drivers.Connect(server, relay.ConnectionString))
        );
        using var owned = relay = new Relay(api.Database) { BreaksAtCommit = true };

        var answer = await api.Client.AskAsync(Batch.Path, Batch.Body(Items()));

        Assert.Equal("outcome_unknown", answer.Is(500).Code);
    }

    // The first row's trigger raises the second's version, so that the SQL store sends the second's UPDATE again.
    [Theory]
    [InlineData(Server.Sqlite, RaiseOnSqlite)]
    [InlineData(Server.PostgreSql, RaiseOnPostgreSql)]
    public async Task A_later_item_may_take_the_unique_value_of_a_row_whose_version_a_trigger_raised(
        Server server,
        string trigger
    )
    {
        await using var api = await Batch.StartAsync<Guest>(server, Seating + trigger, t => t.AllowAll().Audit());

        await api.TurnsAwayAsync(Seats(8, 9, 8), 409, "conflict", "/items/2/patch/seat invalid");
        await api.SavesAsync(Seats(8, 9, 2));

        // EF Core writes the loaded version plus one, over the trigger's.
        Assert.Equal(
            api.ByStore("1|8|2;2|9|3;3|2|2", "1|8|2;2|9|2;3|2|2"),
            await api.Database.ReadAsync("SELECT * FROM things ORDER BY id")
        );
        Assert.Equal("1;2;3", await api.AuditedAsync());
    }

    /// <summary>An item for each row. Those that are not named set the quantity to one.</summary>
    private static string Items(params (int Id, string Members)[] named) =>
        Batch.Repeat(Count, id =>
            $"{{'key':{id},'patch':{{{named.FirstOrDefault(n => n.Id == id).Members ?? "'qty':1"}}}}}"
        );

    private static Task<TestApi> StartAsync(
        Server server,
        string more = "",
        Action<PatchDeltaOptions>? options = null,
        string settings = ""
    ) => Batch.StartAsync<Stock>(server, Schema + more, t => t.AllowAll().Audit(), options, settings: settings);

    private static string Seats(params int[] seats) =>
        Batch.Repeat(seats.Length, key => $"{{'key':{key},'patch':{{'seat':{seats[key - 1]}}}}}");

    [Table("things")]
    public sealed record Stock(int Id, string Name, int Qty, int? ParentId, [property: DeltaObjectVersion] int Version);

    [Table("things")]
    public sealed record Unversioned(int Id, int Qty);

    [SqlStoreOnly("It is about the SQL store's own statements for a batch.")]
    public sealed class OnSqlStore
    {
        [Theory]
        [InlineData(Server.PostgreSql)]
        [InlineData(Server.MariaDb)]
        public async Task Forty_items_take_the_round_trips_of_two(Server server)
        {
            Relay? relay = null;
            await using var api = await StartAsync(server, options: o =>
                o.UseConnection(_ => Drivers.Connect(server, relay.ConnectionString))
            );
            using var owned = relay = new Relay(api.Database);
            await CountAsync(2, qty: 1);

            Assert.Equal(await CountAsync(2, qty: 2), await CountAsync(Count, qty: 3));
            Assert.Equal($"{3 * Count}", await api.Database.ReadAsync("SELECT sum(qty) FROM things"));

            async Task<int> CountAsync(int items, int qty)
            {
                relay.RoundTrips = 0;
                await api.SavesAsync(Batch.Repeat(items, id => $"{{'key':{id},'patch':{{'qty':{qty}}}}}"));
                return relay.RoundTrips;
            }
        }

        [Theory]
        [InlineData(
            Server.Sqlite,
            "CREATE TRIGGER t AFTER UPDATE OF qty ON things WHEN NEW.id < 4 BEGIN UPDATE things SET version = version + 10 WHERE id = NEW.id + 1; END"
        )]
        [InlineData(
            Server.PostgreSql,
            "CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN UPDATE things SET version = version + 10 WHERE id = NEW.id + 1; RETURN NEW; END'; CREATE TRIGGER t AFTER UPDATE OF qty ON things FOR EACH ROW WHEN (NEW.id < 4) EXECUTE FUNCTION f()"
        )]
        public async Task A_row_whose_version_another_items_trigger_raises_is_still_saved(Server server, string trigger)
        {
            await using var api = await StartAsync(server, trigger);

            var answer = await api.SavesAsync(Batch.Repeat(4, id => $"{{'key':{id},'patch':{{'qty':{id}}}}}"));

            Assert.Equal("1;2;3;4", await api.Database.ReadAsync("SELECT qty FROM things WHERE id < 5 ORDER BY id"));
            Assert.Equal(
                await api.Database.ReadAsync("SELECT version FROM things WHERE id < 5 ORDER BY id"),
                answer.Each("version").Replace(',', ';')
            );
        }

        [Fact]
        public async Task A_value_that_a_lax_server_would_cut_is_blamed_on_its_item()
        {
            await using var api = await Batch.StartAsync<Stock>(Server.MariaDb, Schema, t =>
                t.AllowAll()
                    .BeforeSave(patch =>
                        patch.Connection.ExecuteAsync("SET sql_mode = ''", transaction: patch.Transaction)
                    )
            );

            await api.TurnsAwayAsync(
                Items((9, "'name':'far too long'")),
                422,
                "validation_failed",
                "/items/8/patch/name out_of_range"
            );
        }
    }

    private sealed class StockMapping : IEntityTypeConfiguration<Stock>
    {
        public void Configure(EntityTypeBuilder<Stock> builder)
        {
            builder.HasIndex(s => s.Name).IsUnique().HasDatabaseName("things_name_key");
            builder.HasOne<Parent>().WithMany().HasForeignKey(s => s.ParentId);
        }
    }

    private sealed record Parent(int Id);

    [Table("things")]
    public class Guest
    {
        public int Id { get; set; }

        public int Seat { get; set; }

        [DeltaObjectVersion]
        public int Version { get; set; }
    }
}

using System.Data.Common;
using System.Transactions;

namespace PatchDelta.Tests;

/// <summary>A caller's transaction is never ended or bypassed in silence.</summary>
[SqlStoreOnly("It is about SqlTable<T> and the SQL store's own transaction. See CaughtDeadlockTests for EF Core.")]
public class TransactionTests
{
    private const string Schema = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, qty INTEGER, wide {double}, version INTEGER NOT NULL);
        CREATE TABLE notes (n INTEGER PRIMARY KEY);
        INSERT INTO things VALUES (1, 1, NULL, 1);
        """;

    private const string State = "SELECT qty, wide, (SELECT count(*) FROM notes) FROM things";

    private static readonly SqlTable<Item> Items = new(TestDatabase.SnakeCase());

    [Theory]
    [InlineData("passed")]
    [InlineData("not passed")]
    [InlineData("scope")]
    [InlineData("none")]
    public async Task On_PostgreSQL_a_key_that_its_column_cannot_hold_finds_nothing_and_harms_no_transaction(
        string kind
    )
    {
        await using var database = await TestDatabase.CreateAsync(
            Server.PostgreSql,
            "CREATE TABLE things (id uuid PRIMARY KEY)"
        );
        var table = new SqlTable<Keyed>(TestDatabase.SnakeCase());
        using (var scope = kind == "scope" ? NewScope() : null)
        {
            await using var connection = database.Connect();
            await connection.OpenAsync();
            await using var transaction = kind.EndsWith("passed", StringComparison.Ordinal)
                ? await connection.BeginTransactionAsync()
                : null;
            var passed = kind == "passed" ? transaction : null;
            await connection.ExecuteAsync($"INSERT INTO things VALUES ('{Guid.Empty}')");

            Assert.Null(await table.FindAsync(connection, "no-uuid", passed));
            Assert.NotNull(await table.FindAsync(connection, $"{Guid.Empty}", passed));

            await (transaction?.CommitAsync() ?? Task.CompletedTask);
            scope?.Complete();
        }

        Assert.Equal("1", await database.ReadAsync("SELECT count(*) FROM things"));
    }

    [Theory]
    [InlineData(Server.PostgreSql, false, "1|NULL|0")]
    [InlineData(Server.PostgreSql, true, "9|NULL|0")]
    [InlineData(Server.MariaDb, false, "1|NULL|0")]
    [InlineData(Server.MariaDb, true, "9|NULL|0")]
    [InlineData(Server.SqlServer, false, "1|NULL|0")]
    [InlineData(Server.SqlServer, true, "9|NULL|0")]
    [InlineData(Server.Sqlite, false, "9|NULL|0")]
    [InlineData(Server.Sqlite, true, "9|NULL|0")]
    public async Task A_connection_opened_before_a_scope_is_enlisted_if_it_can_be_and_keeps_nothing_refused(
        Server server,
        bool completes,
        string expected
    )
    {
        await using var database = await TestDatabase.CreateAsync(server, Schema);
        await using var connection = database.Connect();
        await connection.OpenAsync();
        var item = await Items.FindAsync(connection, 1);

        using (var scope = NewScope())
        {
            await Assert.ThrowsAsync<UnstorableValueException>(() =>
                Items.UpdateAsync(
                    connection,
                    item,
                    item.GetDeltaObjects(item with { Qty = 5, Wide = 9007199254740993 })
                )
            );
            await Items.UpdateAsync(connection, item, item.GetDeltaObjects(item with { Qty = 9 }));
            if (completes)
            {
                scope.Complete();
            }
        }

        Assert.Equal(expected, await database.ReadAsync(State));
    }

    [Theory]
    [InlineData(Server.PostgreSql)]
    [InlineData(Server.MariaDb)]
    public async Task An_update_in_a_transaction_that_the_database_has_ended_writes_nothing(Server server)
    {
        await using var database = await TestDatabase.CreateAsync(server, Schema);
        await using var connection = database.Connect();
        await connection.OpenAsync();
        await using var transaction = await connection.BeginTransactionAsync();
        var item = await Items.FindAsync(connection, 1, transaction);
        await SpoilAsync(server, connection, transaction);

        var error = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            Items.UpdateAsync(connection, item, item.GetDeltaObjects(item with { Qty = 9 }), transaction)
        );

        Assert.Contains("transaction has ended", error.Message);
        Assert.Equal("1|NULL|0", await database.ReadAsync(State));
    }

    public static MatrixTheoryData<Server, string> Spoilers =>
        new([Server.Sqlite, Server.PostgreSql, Server.MariaDb], ["loader", "handler"]);

    [Theory]
    [MemberData(nameof(Spoilers))]
    public async Task A_patch_whose_transaction_was_lost_to_a_caught_error_is_no_success(Server server, string spoiler)
    {
        await using var api = await TestApi.StartAsync(await TestDatabase.CreateAsync(server, Schema), app =>
            app.MapPatch("/things/{id}", async (Patch<Item> patch) =>
                {
                    await (
                        spoiler == "handler"
                            ? SpoilAsync(server, patch.Connection, patch.Transaction)
                            : Task.CompletedTask
                    );
                    return await patch.SaveAsync();
                })
                .WithPatchDelta<Item>(t =>
                    t.AllowAll()
                        .Load(async db =>
                        {
                            await (
                                spoiler == "loader"
                                    ? SpoilAsync(server, db.Connection, db.Transaction)
                                    : Task.CompletedTask
                            );
                            return new Item(1, 1, null, 1);
                        })
                )
        );

        Assert.Contains(
            "transaction",
            (await api.ThrowsAsync("{'qty':9}")).Message,
            StringComparison.OrdinalIgnoreCase
        );
        Assert.Contains("transaction", (await api.ThrowsAsync("{}")).Message, StringComparison.OrdinalIgnoreCase);

        Assert.Equal("1|NULL|0", await api.Database.ReadAsync(State));
    }

    [Fact]
    public async Task On_PostgreSQL_a_loader_that_catches_its_failed_query_gets_no_success()
    {
        await using var api = await TestApi.StartAsync<Item>(
            await TestDatabase.CreateAsync(Server.PostgreSql, Schema),
            t =>
                t.AllowAll()
                    .Load(async db =>
                    {
                        var item = await db.QueryAsync("SELECT * FROM things");
                        await Assert.ThrowsAnyAsync<DbException>(() => db.QueryAsync("SELECT * FROM missing"));
                        return item;
                    })
        );

        Assert.Contains("transaction has ended", (await api.ThrowsAsync("{}")).Message);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task An_xmin_that_the_handlers_own_write_changes_is_no_conflict(bool usesPatchConnection)
    {
        const string Counted = """
            CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN UPDATE things SET wide = 5; RETURN NULL; END';
            CREATE TRIGGER t AFTER INSERT ON notes FOR EACH ROW EXECUTE FUNCTION f();
            """;
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.PostgreSql, Schema + Counted),
            app =>
                app.MapPatch("/things/{id}", async (Patch<Stamped> patch, DbConnection injected) =>
                    {
                        await (usesPatchConnection ? patch.Connection : injected).ExecuteAsync(
                            "INSERT INTO notes VALUES (1)"
                        );
                        return await patch.SaveAsync();
                    })
                    .WithPatchDelta<Stamped>(t => t.AllowAll())
        );
        var stamp = await api.Database.ReadAsync("SELECT xmin FROM things");

        await api.AcceptsAsync($"{{'qty':9,'stamp':{stamp}}}");

        Assert.Equal("9|5|1", await api.Database.ReadAsync(State));
        await api.RefusesAsync($"{{'qty':8,'stamp':{stamp}}}", 409, "conflict");
    }

    [Theory]
    [OnEachServer]
    public async Task A_version_that_the_handler_raises_is_raised_again(Server server)
    {
        await using var api = await Thing.StartWithHandlerAsync(
            async (Patch<Thing> patch) =>
            {
                await patch.Connection.ExecuteAsync(
                    "UPDATE things SET version = version + 1",
                    transaction: patch.Transaction
                );
                return await patch.SaveAsync();
            },
            server: server
        );

        await api.AcceptsAsync("{'qty':9,'version':1}");

        Assert.Equal("9|3", await api.Database.ReadAsync("SELECT qty, version FROM things WHERE id = 1"));
    }

    private static TransactionScope NewScope() => new(TransactionScopeAsyncFlowOption.Enabled);

    /// <summary>Writes, and then catches an error that takes the transaction with it, as a deadlock does.</summary>
    private static async Task SpoilAsync(Server server, DbConnection connection, DbTransaction transaction)
    {
        var failing = server switch
        {
            Server.Sqlite => "INSERT OR ROLLBACK INTO notes VALUES (1)",
            Server.MariaDb => "ROLLBACK; SELECT * FROM missing",
            _ => "INSERT INTO notes VALUES (1)",
        };
        await connection.ExecuteAsync("INSERT INTO notes VALUES (1)", transaction: transaction);
        await Assert.ThrowsAnyAsync<DbException>(() => connection.ExecuteAsync(failing, transaction: transaction));
    }

    [Table("things")]
    private sealed record Item(int Id, int Qty, long? Wide, [property: DeltaObjectVersion] int Version);

    [Table("things")]
    private sealed record Keyed(string Id);

    [Table("things")]
    private sealed record Stamped(int Id, int Qty, [property: Timestamp, Column("xmin")] uint Stamp);
}

using System.Data.SQLite;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;
using PatchDelta.Tests.EfCore;

namespace PatchDelta.Tests;

/// <summary>System.Data.SQLite, and Oracle's driver and provider where there is a MySQL server.</summary>
[RunsOnce("Each case names its store.")]
public class DriverTests
{
    private const string Schema = """
        CREATE TABLE things (
            id INTEGER PRIMARY KEY,
            name VARCHAR(20) NOT NULL UNIQUE,
            total INTEGER NOT NULL,
            due DATETIME,
            owner {uuid},
            code CHAR(36),
            parent INTEGER,
            CONSTRAINT total_limit CHECK (total < 1000),
            FOREIGN KEY (parent) REFERENCES things (id)
        );
        INSERT INTO things (id, name, total) VALUES (1, 'one', 0), (2, 'two', 0)
        """;

    private static Server[] MySqlIfAny =>
        Environment.GetEnvironmentVariable("PATCHDELTA_MYSQL") is { Length: > 0 } ? [Server.MySql] : [];

    public static TheoryData<Server> Drivers => [Server.Sqlite, .. MySqlIfAny];

    public static TheoryData<Server> MySqlProviders => [Server.MariaDb, .. MySqlIfAny];

    [Theory]
    [MemberData(nameof(Drivers))]
    public async Task A_patch_is_stored_and_audited(Server server)
    {
        await using var api = await StartAsync(server, app =>
            app.MapPatchDelta<Part>("/things/{id}", part => part.AllowAll().Audit())
        );
        await using var connection = api.Database.Connect();
        await AuditTrail.CreateTableAsync(connection);

        var answer = await api.AcceptsAsync("{'name':'uno','due':'2024-03-05T10:00:00'}");

        Assert.Equal("'2024-03-05T10:00:00'", answer["due"]);
        Assert.Equal("uno", await api.Database.ReadAsync("SELECT name FROM things WHERE due = '2024-03-05 10:00:00'"));
        Assert.Equal("things", await api.Database.ReadAsync("SELECT table_name FROM patchdelta_audit"));
    }

    [Theory]
    [MemberData(nameof(Drivers))]
    public async Task A_column_as_wide_as_a_guid_takes_other_text(Server server)
    {
        await using var api = await StartAsync(server);

        await api.AcceptsAsync("{'code':'abc'}");

        Assert.Equal("abc", await api.Database.ReadAsync("SELECT code FROM things WHERE id = 1"));
    }

    [Theory]
    [MemberData(nameof(Drivers))]
    public async Task A_constraints_error_names_its_member(Server server)
    {
        await using var api = await StartAsync(server);

        Assert.StartsWith("/name ", (await api.RefusesAsync("{'name':'two','total':1}", 409, "conflict")).Violations);
        Assert.StartsWith("/parent ", (await api.RefusesAsync("{'parent':9}", 409, "conflict")).Violations);
        await api.RejectsAsync("{'name':'uno','total':1000}", "/total invalid");
    }

    [Theory]
    [MemberData(nameof(Drivers))]
    public async Task An_error_of_a_trigger_is_known_by_its_text(Server server)
    {
        var isSqlite = server == Server.Sqlite;
        await using var api = await StartAsync(server, options: o =>
            o.Entity<Part>(e => e.TriggerError("it's closed", part => part.Total, "No."))
        );
        await api.Database.RunAsync(
            "CREATE TRIGGER t BEFORE UPDATE ON things "
                + (
                    isSqlite
                        ? "BEGIN SELECT RAISE(ABORT, 'it''s closed'); END"
                        : "FOR EACH ROW SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'it''s closed'"
                )
        );

        await api.RejectsAsync("{'total':1}", "/total invalid");
    }

    [Theory]
    [MemberData(nameof(Drivers))]
    public async Task A_row_that_stays_locked_asks_the_client_to_retry(Server server)
    {
        await using var api = await StartAsync(server, options: o => o.LockTimeout = TimeSpan.FromSeconds(1));
        await using var other = api.Database.Connect();
        await other.OpenAsync();
        await using var holder = await other.BeginTransactionAsync();
        await other.ExecuteAsync("UPDATE things SET total = 5 WHERE id = 1", transaction: holder);

        (await api.SendAsync("{'total':1}")).Is(503);
    }

    [Theory]
    [MemberData(nameof(Drivers))]
    public async Task The_SQL_store_keeps_every_increment(Server server)
    {
        await using var api = await StartAsync(server, MapIncrement);

        await IncrementAsync(api);
    }

    [Theory]
    [MemberData(nameof(MySqlProviders))]
    public async Task EF_Core_keeps_and_audits_every_increment(Server server)
    {
        var model = new OwnModel<Part>((_, _) => { }, new Part { Id = 1, Name = "one" });
        await using var api = await model.StartAppAsync(server, app => MapIncrement(app, audits: true));

        await IncrementAsync(api);

        Assert.Equal("120", await api.Database.ReadAsync("SELECT count(*) FROM patchdelta_audit"));
        Assert.DoesNotContain(api.Logs, log => log.Contains("cannot lock rows", StringComparison.Ordinal));
    }

    [Theory]
    [MemberData(nameof(MySqlProviders))]
    public async Task SavedByHandler_tells_the_handlers_own_SQL_from_another_writers(Server server)
    {
        const string Increment = "UPDATE things SET Total = Total + 1";
        TestApi api = null;
        var model = new OwnModel<Part>((_, _) => { }, new Part { Id = 1, Name = "one" });
        api = await model.StartAppAsync(server, app =>
            app.MapPatch("/things/{id}", async (Patch<Part> patch, OwnContext db) =>
                {
                    var isOwn = patch.Updated.Name == "own";
                    await (
                        isOwn ? db.Database.GetDbConnection().ExecuteAsync(Increment) : api.Database.RunAsync(Increment)
                    );
                    await db.SaveChangesAsync();
                    return Results.NoContent();
                })
                .WithPatchDelta<Part>(part => part.SavedByHandler().AllowAll())
        );
        await using var running = api;

        (await api.SendAsync("{'name':'own'}")).Is(204);
        (await api.SendAsync("{'name':'other'}")).Is(409);

        Assert.Equal("2", await api.Database.ReadAsync("SELECT Total FROM things"));
    }

    [Theory]
    [MemberData(nameof(MySqlProviders))]
    public async Task A_wrong_date_value_is_invalid(Server server)
    {
        var model = new OwnModel<Part>((_, _) => { }, new Part { Id = 1, Name = "one" });
        await using var api = await model.StartAsync(server);

        // MySQL 8 raises 1525 where a date is compared with a text that is none. MariaDB has to be told to.
        var body =
            server == Server.MySql
                ? "SET NEW.Total = (SELECT count(*) FROM patchdelta_audit WHERE changed_at > '2024-02-31')"
                : "SIGNAL SQLSTATE 'HY000' SET MYSQL_ERRNO = 1525";
        await api.Database.RunAsync($"CREATE TRIGGER t BEFORE UPDATE ON things FOR EACH ROW {body}");

        await api.RefusesAsync("{'name':'uno'}", 422, "validation_failed");
    }

    [Fact]
    public async Task System_Data_SQLite_gives_a_value_as_it_is_stored_whatever_the_declared_type()
    {
        await using var api = await StartAsync(Server.Sqlite);
        await api.Database.RunAsync("UPDATE things SET due = '2024-03-05 10:00:00Z' WHERE id = 1");

        Assert.Equal("'2024-03-05T10:00:00Z'", (await api.AcceptsAsync("{'total':1}"))["due"]);
    }

    [Fact]
    public async Task System_Data_SQLite_is_sent_each_form_of_a_loaders_guid()
    {
        var owner = Guid.NewGuid();
        const string Query = "SELECT * FROM things WHERE id = 1 AND instr(owner, @owner) > 0";
        await using var api = await StartAsync(Server.Sqlite, app =>
            app.MapPatchDelta<Part>("/things/{id}", part =>
                part.AllowAll().Load(load => load.QueryAsync(Query, new { owner }))
            )
        );
        await api.Database.RunAsync($"UPDATE things SET owner = '{owner}' WHERE id = 1");

        Assert.Contains("depends on the form of a Guid", (await api.ThrowsAsync("{'total':1}")).Message);
    }

    [Fact]
    public async Task System_Data_SQLite_writes_nothing_after_an_error_that_rolled_back()
    {
        await using var api = await StartAsync(Server.Sqlite, app =>
            app.MapPatch("/things/{id}", async (Patch<Part> patch) =>
                {
                    const string Clash = "UPDATE OR ROLLBACK things SET name = 'one'";
                    await Assert.ThrowsAsync<SQLiteException>(() =>
                        patch.Connection.ExecuteAsync(Clash, transaction: patch.Transaction)
                    );
                    return await patch.SaveAsync();
                })
                .WithPatchDelta<Part>(part => part.AllowAll())
        );

        Assert.Contains("rolled the transaction back", (await api.ThrowsAsync("{'total':1}")).Message);
    }

    private static void MapIncrement(WebApplication app) => MapIncrement(app, audits: false);

    private static void MapIncrement(WebApplication app, bool audits) =>
        app.MapPatch("/things/{id}", (Patch<Part> patch) =>
            {
                patch.Set(part => part.Total, patch.Original.Total + 1);
                return patch.SaveAsync();
            })
            .WithPatchDelta<Part>(part => _ = audits ? part.AllowAll().Audit() : part.AllowAll());

    /// <summary>An app's queue would keep its own patches apart, so a writer outside it increments too.</summary>
    private static async Task IncrementAsync(TestApi api)
    {
        await Parallel.ForAsync(0, 120, new ParallelOptions { MaxDegreeOfParallelism = 8 }, async (_, _) =>
        {
            await api.AcceptsAsync("{}");
            await api.Database.RunAsync("UPDATE things SET total = total + 1 WHERE id = 1");
        });

        Assert.Equal("240", await api.Database.ReadAsync("SELECT total FROM things WHERE id = 1"));
    }

    private static async Task<TestApi> StartAsync(
        Server server,
        Action<WebApplication>? map = null,
        Action<PatchDeltaOptions>? options = null
    )
    {
        var database = await TestDatabase.CreateAsync(server, Schema);
        return await TestApi.StartAsync(
            database,
            map ?? (app => app.MapPatchDelta<Part>("/things/{id}", part => part.AllowAll())),
            patchDelta =>
            {
                patchDelta.UseConnection(_ =>
                    server == Server.Sqlite
                        ? new SQLiteConnection(database.ConnectionString + ";Foreign Keys=True")
                        : database.Connect()
                );
                options?.Invoke(patchDelta);
            }
        );
    }

    [Table("things")]
    private sealed class Part
    {
        public int Id { get; set; }

        public string Name { get; set; }

        public int Total { get; set; }

        public DateTime? Due { get; set; }

        public Guid? Owner { get; set; }

        public string? Code { get; set; }

        public int? Parent { get; set; }
    }
}

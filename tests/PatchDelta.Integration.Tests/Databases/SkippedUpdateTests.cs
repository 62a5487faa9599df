namespace PatchDelta.Tests;

/// <summary>Triggers, rules, views and settings that make the count of updated rows say less than it seems to.</summary>
public class SkippedUpdateTests
{
    private const string Table =
        "CREATE TABLE things (id INTEGER PRIMARY KEY, amount NUMERIC(10, 2), name TEXT); INSERT INTO things VALUES (1, 10.25, 'A'); ";

    private const string Row = "SELECT amount, name FROM things";

    [Theory]
    [InlineData(
        Server.Sqlite,
        "CREATE TRIGGER t INSTEAD OF UPDATE ON things BEGIN UPDATE base SET amount = NEW.amount, name = upper(NEW.name) WHERE NEW.amount > 20; END"
    )]
    [InlineData(
        Server.PostgreSql,
        "CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN UPDATE base SET amount = NEW.amount, name = upper(NEW.name) WHERE NEW.amount > 20; RETURN NEW; END'; CREATE TRIGGER t INSTEAD OF UPDATE ON things FOR EACH ROW EXECUTE FUNCTION f()"
    )]
    [InlineData(
        Server.PostgreSql,
        "CREATE RULE r AS ON UPDATE TO things DO INSTEAD UPDATE base SET amount = CASE WHEN NEW.amount > 20 THEN NEW.amount ELSE amount END, name = upper(NEW.name)"
    )]
    public async Task Through_a_view_a_patch_succeeds_only_if_the_row_shows_it(Server server, string instead)
    {
        await using var api = await StartAsync(
            server,
            $"CREATE TABLE base (id INTEGER PRIMARY KEY, amount NUMERIC, name TEXT); INSERT INTO base VALUES (1, 10, 'A'); CREATE VIEW things AS SELECT * FROM base; {instead}"
        );

        await api.RefusesAsync("{'amount':10.25}", 409, "conflict");
        await api.AcceptsAsync("{'amount':30.5}");
        await api.AcceptsAsync("{'name':'b'}");

        Assert.Equal("30.5|B", await api.Database.ReadAsync(Row));
    }

    [Theory]
    [InlineData(
        Server.Sqlite,
        "CREATE TRIGGER t AFTER UPDATE ON things BEGIN UPDATE things SET name = upper(name); END"
    )]
    [InlineData(
        Server.PostgreSql,
        "CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.name = upper(NEW.name); RETURN NEW; END'; CREATE TRIGGER t BEFORE UPDATE ON things FOR EACH ROW EXECUTE FUNCTION f()"
    )]
    [InlineData(Server.MariaDb, "CREATE TRIGGER t BEFORE UPDATE ON things FOR EACH ROW SET NEW.name = upper(NEW.name)")]
    public async Task An_update_that_a_trigger_turns_into_the_stored_value_has_happened(Server server, string trigger)
    {
        await using var api = await StartAsync(server, Table + trigger);

        Assert.Equal("'A'", (await api.AcceptsAsync("{'name':'a'}"))["name"]);

        Assert.Equal("10.25|A", await api.Database.ReadAsync(Row));
    }

    [Theory]
    [InlineData(Server.PostgreSql, "")]
    [InlineData(Server.MariaDb, "")]
    [InlineData(Server.MariaDb, "UseAffectedRows=true")]
    [InlineData(Server.MariaDb, "Use Affected Rows=yes")]
    public async Task An_update_that_rounds_to_the_stored_value_has_happened(Server server, string settings)
    {
        await using var api = await StartAsync(server, Table, settings);

        Assert.Equal("10.25", (await api.AcceptsAsync("{'amount':10.251}"))["amount"]);

        Assert.Equal("10.25|A", await api.Database.ReadAsync(Row));
    }

    [Theory]
    [InlineData(
        Server.PostgreSql,
        "",
        "CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN OLD; END'; CREATE TRIGGER t BEFORE UPDATE ON things FOR EACH ROW EXECUTE FUNCTION f()"
    )]
    [InlineData(
        Server.MariaDb,
        "",
        "CREATE TRIGGER t BEFORE UPDATE ON things FOR EACH ROW SET NEW.qty = OLD.qty, NEW.version = OLD.version"
    )]
    [InlineData(
        Server.MariaDb,
        "UseAffectedRows=true",
        "CREATE TRIGGER t BEFORE UPDATE ON things FOR EACH ROW SET NEW.qty = OLD.qty, NEW.version = OLD.version"
    )]
    public async Task An_update_that_is_put_back_with_its_version_has_not_happened(
        Server server,
        string settings,
        string trigger
    )
    {
        await using var api = await Thing.StartWithHandlerAsync(
            (Patch<Thing> patch) => patch.SaveAsync(),
            server: server,
            settings: settings
        );
        await api.Database.RunAsync(trigger);

        await api.RefusesAsync("{'qty':9}", 409, "conflict");
    }

    [Fact]
    public async Task A_row_that_a_policy_lets_the_user_read_but_not_update_is_not_found()
    {
        // A role that every server has, and which does not own the table.
        const string Policies = """
            ALTER TABLE things ENABLE ROW LEVEL SECURITY;
            CREATE POLICY reads ON things FOR SELECT USING (true);
            CREATE POLICY writes ON things FOR UPDATE USING (id = 2);
            GRANT SELECT, UPDATE ON things TO pg_monitor;
            INSERT INTO things VALUES (2, 1, 'B');
            """;
        var database = await TestDatabase.CreateAsync(Server.PostgreSql, Table + Policies);
        var restricted = database.ConnectionString + ";Options=-c role=pg_monitor;Pooling=false";
        await using var api = await TestApi.StartAsync<Account>(
            database,
            t =>
                t.AllowAll()
                    .Load(db => db.QueryAsync("SELECT * FROM things WHERE id = @id", new { id = db.Route<int>("id") })),
            o => o.UseConnection(_ => Drivers.Connect(Server.PostgreSql, restricted))
        );

        await api.RefusesAsync("{'amount':10.251}", 404, "not_found");
        (await api.Client.AskAsync("/things/2", Requests.Body("{'amount':2}"))).Is(200);

        Assert.Equal("10.25|A;2.00|B", await database.ReadAsync(Row + " ORDER BY id"));
    }

    private static async Task<TestApi> StartAsync(Server server, string schema, string settings = "") =>
        await TestApi.StartAsync<Account>(await TestDatabase.CreateAsync(server, schema, settings), t => t.AllowAll());

    [Table("things")]
    private sealed record Account(int Id, decimal Amount, string Name);

    [SqlStoreOnly("EF Core takes an UPDATE that counts no row for a conflict.")]
    public sealed class OnSqlStore
    {
        [Fact]
        public Task So_it_does_through_a_trigger_that_counts_no_row() =>
            new SkippedUpdateTests().Through_a_view_a_patch_succeeds_only_if_the_row_shows_it(
                Server.PostgreSql,
                "CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN UPDATE base SET amount = NEW.amount, name = upper(NEW.name) WHERE NEW.amount > 20; RETURN NULL; END'; CREATE TRIGGER t INSTEAD OF UPDATE ON things FOR EACH ROW EXECUTE FUNCTION f()"
            );
    }
}

using System.Data.Common;

namespace PatchDelta.Tests;

public class DatabaseErrorTests
{
    private const string Table = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, qty INTEGER NOT NULL UNIQUE, note VARCHAR(20));
        INSERT INTO things VALUES (1, 1, NULL);
        """;

    private const string ViewOfStock = """
        CREATE TABLE stock (id INTEGER PRIMARY KEY, qty INTEGER NOT NULL, note VARCHAR(20));
        INSERT INTO stock VALUES (1, 1, NULL);
        CREATE VIEW things AS SELECT id, qty, note FROM stock WHERE qty > 0
        """;

    [Theory]
    [InlineData(Server.PostgreSql, "25006 25P04 53000 53100 53200 53300 53400 58000 58030")]
    [InlineData(Server.MariaDb, "1290 1792 1836 1021 1041 1114 1226 1047")]
    public async Task A_failover_or_an_overload_asks_the_client_to_retry(Server server, string codes)
    {
        await using var api = await StartAsync(server, Table);
        foreach (var code in codes.Split(' '))
        {
            await RaiseAsync(api, server == Server.PostgreSql ? code : "HY000", number: code);

            await api.RefusesAsync("{'qty':2}", 503, "unavailable");
        }
    }

    [Fact]
    public async Task A_read_only_server_asks_the_client_to_retry()
    {
        var database = await TestDatabase.CreateAsync(Server.PostgreSql, Table);
        var readOnly = database.ConnectionString + ";Pooling=false;Options=-c default_transaction_read_only=on";
        await using var api = await TestApi.StartAsync<Item>(
            database,
            t => t.AllowAll(),
            o => o.UseConnection(_ => Drivers.Connect(Server.PostgreSql, readOnly))
        );

        await api.RefusesAsync("{'qty':2}", 503, "unavailable");
    }

    [Theory]
    [InlineData(Server.PostgreSql, "ALTER TABLE things ADD CHECK (10 / qty > 0)", "{'qty':0}", "/qty invalid")]
    [InlineData(Server.PostgreSql, "ALTER TABLE things ADD CHECK ('a' ~ note)", "{'note':'('}", "/note invalid")]
    [InlineData(Server.PostgreSql, "ALTER TABLE things ADD CHECK (ln(qty) >= 0)", "{'qty':-1}", "/qty invalid")]
    [InlineData(
        Server.MariaDb,
        "ALTER TABLE things ADD due DATE; CREATE TRIGGER t BEFORE UPDATE ON things FOR EACH ROW SET NEW.due = DATE '2020-01-01' + INTERVAL NEW.qty YEAR",
        "{'qty':9000}",
        "/qty out_of_range"
    )]
    [InlineData(
        Server.MariaDb,
        "ALTER TABLE things ADD part INTEGER; CREATE TRIGGER t BEFORE UPDATE ON things FOR EACH ROW SET NEW.part = 10 / NEW.qty",
        "{'qty':0}",
        "/qty invalid"
    )]
    public async Task A_value_that_an_expression_fails_on_is_invalid(
        Server server,
        string rule,
        string patch,
        string violation
    )
    {
        await using var api = await StartAsync(server, Table + rule);

        await api.RejectsAsync(patch, violation);
        await api.AcceptsAsync("{'qty':2}");
    }

    [Theory]
    [OnEachServer]
    public async Task A_value_that_is_still_referred_to_is_a_conflict(Server server)
    {
        var action = server == Server.SqlServer ? "NO ACTION" : "RESTRICT";
        await using var api = await StartAsync(
            server,
            $"{Table} CREATE TABLE uses (qty INTEGER, FOREIGN KEY (qty) REFERENCES things (qty) ON UPDATE {action}); INSERT INTO uses VALUES (1)"
        );

        await api.RefusesAsync("{'qty':2}", 409, "conflict");
    }

    [Theory]
    [InlineData(Server.PostgreSql, "")]
    [InlineData(Server.MariaDb, "")]
    [InlineData(Server.PostgreSql, " WITH CHECK OPTION")]
    [InlineData(Server.MariaDb, " WITH CHECK OPTION")]
    [InlineData(
        Server.Sqlite,
        "; CREATE TRIGGER t INSTEAD OF UPDATE ON things BEGIN UPDATE stock SET qty = NEW.qty WHERE id = OLD.id; END"
    )]
    public async Task A_change_that_takes_the_row_out_of_its_view_is_invalid(Server server, string rest)
    {
        await using var api = await StartAsync(server, ViewOfStock + rest);

        var answer = await api.RejectsAsync("{'qty':0}", "/qty invalid");

        Assert.Contains(
            rest.Contains("CHECK", StringComparison.Ordinal) ? "not accepted" : "could no longer be read",
            answer.Text
        );
        await api.AcceptsAsync("{'qty':2}");
        Assert.Equal("2", await api.Database.ReadAsync("SELECT qty FROM stock"));
    }

    [Theory]
    [InlineData("VIEW things AS SELECT s.id, s.qty, n.note FROM stock s LEFT JOIN notes n ON n.id = s.id", false)]
    [InlineData("VIEW things AS SELECT s.id, s.qty, n.note FROM stock s LEFT JOIN notes n ON n.id = s.id", true)]
    [InlineData("VIEW things AS SELECT DISTINCT id, qty, '' AS note FROM stock", false)]
    [InlineData("VIEW things AS SELECT id, max(qty) AS qty, '' AS note FROM stock GROUP BY id", false)]
    [InlineData("VIEW things AS SELECT id, max(qty) OVER () AS qty, '' AS note FROM stock", false)]
    [InlineData("MATERIALIZED VIEW things AS SELECT id, qty, ''::text AS note FROM stock", false)]
    public async Task A_view_that_cannot_be_locked_says_why_and_the_remedy_works(string view, bool hasLoader)
    {
        const string Tables =
            "CREATE TABLE stock (id INTEGER PRIMARY KEY, qty INTEGER); CREATE TABLE notes (id INTEGER, note text); INSERT INTO stock VALUES (1, 1)";
        await using var api = await TestApi.StartAsync<Item>(
            await TestDatabase.CreateAsync(Server.PostgreSql, $"{Tables}; CREATE {view}"),
            t => (hasLoader ? t.Load(db => db.QueryAsync("SELECT * FROM things")) : t).AllowAll()
        );

        var error = Assert.IsType<InvalidOperationException>(await api.ThrowsAsync("{'qty':2}"));

        Assert.Contains("'things' cannot be locked", error.Message);
        await api.Database.RunAsync(
            $"DROP {view.Split(" AS ")[0]}; CREATE VIEW things AS SELECT id, qty, (SELECT note FROM notes n WHERE n.id = s.id) FROM stock s"
        );
        await api.AcceptsAsync("{'qty':2}");
        Assert.Equal("2", await api.Database.ReadAsync("SELECT qty FROM stock"));
    }

    [Fact]
    public async Task A_row_policy_forbids_a_change_and_a_missing_grant_stays_an_exception()
    {
        // A role that every server has, and that owns nothing here.
        const string Policy = """
            ALTER TABLE things ENABLE ROW LEVEL SECURITY;
            CREATE POLICY small ON things USING (true) WITH CHECK (qty < 10);
            GRANT SELECT, UPDATE (qty) ON things TO pg_monitor;
            """;
        var database = await TestDatabase.CreateAsync(Server.PostgreSql, Table + Policy);
        var limited = database.ConnectionString + ";Pooling=false;Options=-c role=pg_monitor";
        await using var api = await TestApi.StartAsync<Item>(
            database,
            t => t.AllowAll(),
            o => o.UseConnection(_ => Drivers.Connect(Server.PostgreSql, limited))
        );

        await api.RefusesAsync("{'qty':10}", 403, "forbidden");
        await api.AcceptsAsync("{'qty':9}");
        Assert.Equal("42501", Assert.IsAssignableFrom<DbException>(await api.ThrowsAsync("{'note':'x'}")).SqlState);
    }

    [Theory]
    [InlineData(Server.Sqlite, "too many")]
    [InlineData(Server.PostgreSql, "too many")]
    [InlineData(Server.PostgreSql, "PD001")]
    [InlineData(Server.MariaDb, "too many")]
    [InlineData(Server.MariaDb, "PD001")]
    [InlineData(Server.MariaDb, "30001")]
    public async Task A_triggers_error_is_an_exception_unless_the_app_maps_it(Server server, string code)
    {
        await using var api = await StartAsync(server, Table, o =>
            o.Entity<Item>(e => e.TriggerError(code, i => i.Qty, "Over the limit."))
        );

        await RaiseAsync(api, "PD001", "30001", "too many");
        var answer = await api.RejectsAsync("{'qty':2,'note':'x'}", "/qty invalid");
        await RaiseAsync(api, "PD002", "30002", "too many cooks");

        Assert.Equal("{'qty':['Over the limit.']}", answer["errors"]);
        Assert.IsAssignableFrom<DbException>(await api.ThrowsAsync("{'qty':2}"));
    }

    [Fact]
    public async Task Statement_based_logging_is_named_as_the_cause()
    {
        var database = await TestDatabase.CreateAsync(Server.MariaDb, Table);
        var format = "STATEMENT";
        await using var api = await TestApi.StartAsync<Item>(
            database,
            t => t.AllowAll(),
            o =>
                o.UseConnection(_ =>
                {
                    var connection = database.Connect();
                    connection.Open();
                    connection.Execute($"SET SESSION binlog_format = {format}");
                    return connection;
                })
        );

        // A server that keeps no binary log never raises the error by itself.
        if (await database.ReadAsync("SELECT @@log_bin + 0") == "0")
        {
            await database.RunAsync(
                "CREATE TRIGGER t BEFORE UPDATE ON things FOR EACH ROW IF @@binlog_format = 'STATEMENT' THEN SIGNAL SQLSTATE 'HY000' SET MYSQL_ERRNO = 1665; END IF"
            );
        }

        Assert.Contains("Set binlog_format to MIXED", (await api.ThrowsAsync("{'qty':2}")).Message);
        format = "MIXED";
        await api.AcceptsAsync("{'qty':2}");
    }

    private static Task RaiseAsync(TestApi api, string state, string number, string text = "failed") =>
        api.Database.RunAsync(
            api.Database.Pick(
                $"DROP TRIGGER IF EXISTS t; CREATE TRIGGER t BEFORE UPDATE ON things BEGIN SELECT RAISE(ABORT, '{text}'); END",
                $"""
                CREATE OR REPLACE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE '{text}' USING ERRCODE = '{state}'; END $$;
                CREATE OR REPLACE TRIGGER t BEFORE UPDATE ON things FOR EACH ROW EXECUTE FUNCTION fail()
                """,
                $"DROP TRIGGER IF EXISTS t; CREATE TRIGGER t BEFORE UPDATE ON things FOR EACH ROW SIGNAL SQLSTATE '{state}' SET MYSQL_ERRNO = {number}, MESSAGE_TEXT = '{text}'",
                ""
            )
        );

    private static async Task<TestApi> StartAsync(
        Server server,
        string schema,
        Action<PatchDeltaOptions>? options = null
    ) => await TestApi.StartAsync<Item>(await TestDatabase.CreateAsync(server, schema), t => t.AllowAll(), options);

    [Table("things")]
    private sealed record Item(int Id, int Qty, string? Note);
}

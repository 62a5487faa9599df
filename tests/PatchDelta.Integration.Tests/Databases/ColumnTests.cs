using System.Globalization;
using System.Reflection;

namespace PatchDelta.Tests;

/// <summary>One value into one column. The servers run in India's zone and the tests in Newfoundland's.</summary>
[SqlStoreOnly("On EF Core, the model and the provider say how a value is stored.")]
public class ColumnTests
{
    private const string Refused = null;

    // A type, its column, what is sent, and what the response then shows: on every database, or on those named first.
    private static readonly (string On, Type Type, string Column, string Sent, string? Shown)[] Cases =
    [
        ("*", typeof(ulong?), "{ulong}", "18446744073709551615", "18446744073709551615"),
        ("*", typeof(ulong?), "BIGINT", "18446744073709551615", Refused),
        ("*", typeof(uint?), "BIGINT", "4294967295", "4294967295"),
        ("*", typeof(ushort?), "INTEGER", "65535", "65535"),
        ("*", typeof(sbyte?), "SMALLINT", "-128", "-128"),
        ("*", typeof(long?), "{double}", "9007199254740993", Refused),
        ("PMS", typeof(int?), "SMALLINT", "40000", Refused),
        ("M", typeof(int?), "TINYINT(1)", "5", "5"),
        ("*", typeof(double?), "{double}", "0.30000000000000004", "0.30000000000000004"),
        ("PMS", typeof(double?), "{float}", "0.123456789012", Refused),
        ("PMS", typeof(double?), "INTEGER", "1.5", Refused),
        ("*", typeof(float?), "{float}", "1.2345678", "1.2345678"),
        ("*", typeof(float?), "{float}", "3.4028235E+38", "3.4028235E+38"),
        ("PMS", typeof(decimal?), "DECIMAL(10, 2)", "1.005", "1.01"),
        ("PMS", typeof(decimal?), "DECIMAL(10, 2)", "123456789", Refused),
        ("L", typeof(decimal?), "TEXT", "9876543210.123456789", "9876543210.123456789"),
        ("L", typeof(decimal?), "NUMERIC", "9876543210.123456789", Refused),
        ("L", typeof(decimal?), "NUMERIC", "1234567.89", "1234567.89"),
        ("PMS", typeof(decimal?), "DECIMAL(19, 9)", "9876543210.123456789", "9876543210.123456789"),
        ("PMS", typeof(string), "VARCHAR(3)", "'abcd'", Refused),
        ("PMS", typeof(string), "VARCHAR(3)", "'ab    '", Refused),
        ("PMS", typeof(string), "CHAR(5)", "'ab'", "'ab'"),
        ("L", typeof(string), "NUMERIC", "'007'", Refused),
        ("M", typeof(string), "VARCHAR(9) CHARACTER SET latin1", "'😀'", Refused),
        ("LMS", typeof(string), "{text}", @"'a\u0000b'", @"'a\u0000b'"),
        ("P", typeof(string), "text", @"'a\u0000b'", Refused),
        ("P", typeof(string), "uuid", "'nope'", Refused),
        (
            "P",
            typeof(string),
            "uuid",
            "'3F2504E0-4F89-41D3-9A0C-0305E82C3301'",
            "'3f2504e0-4f89-41d3-9a0c-0305e82c3301'"
        ),
        ("*", typeof(Guid?), "{uuid}", "'3F2504E04F8941D39A0C0305E82C3301'", "'3f2504e0-4f89-41d3-9a0c-0305e82c3301'"),
        (
            "*",
            typeof(Guid?),
            "VARCHAR(40)",
            "'3f2504e0-4f89-41d3-9a0c-0305e82c3301'",
            "'3f2504e0-4f89-41d3-9a0c-0305e82c3301'"
        ),
        ("MS", typeof(byte[]), "BINARY(4)", "'AQI='", Refused),
        ("*", typeof(DateTime?), "{clock}", "'2024-03-05T12:00:00.5+02:00'", "'2024-03-05T10:00:00.5'"),
        ("*", typeof(DateTime?), "{clock}", "'2024-03-10T02:30:00'", "'2024-03-10T02:30:00'"),
        ("P", typeof(DateTime?), "{clock}", "'9999-12-31T23:59:59.9999999'", "'9999-12-31T23:59:59.9999999'"),
        ("M", typeof(DateTime?), "{clock}", "'9999-12-31T23:59:59.9999999'", "'9999-12-31T23:59:59.999999'"),
        ("P", typeof(DateTime?), "timestamptz", "'2024-03-05T10:00:00'", "'2024-03-05T10:00:00Z'"),
        ("P", typeof(DateTime?), "timestamp(0)", "'9999-12-31T23:59:59.9'", "'9999-12-31T23:59:59'"),
        ("M", typeof(DateTime?), "TIMESTAMP NULL", "'2024-03-05T10:00:00Z'", "'2024-03-05T10:00:00Z'"),
        ("M", typeof(DateTime?), "TIMESTAMP NULL", "'1900-01-01'", Refused),
        ("M", typeof(DateTime?), "DATETIME", "'2024-03-05T10:00:00.25'", "'2024-03-05T10:00:00'"),
        ("PMS", typeof(DateTime?), "DATE", "'2024-03-05'", "'2024-03-05T00:00:00'"),
        ("PMS", typeof(DateTime?), "DATE", "'2024-03-05T10:00:00'", Refused),
        ("LS", typeof(DateTimeOffset?), "{instant}", "'2024-03-05T12:00:00+02:00'", "'2024-03-05T12:00:00+02:00'"),
        ("PM", typeof(DateTimeOffset?), "{instant}", "'2024-03-05T12:00:00+02:00'", "'2024-03-05T10:00:00+00:00'"),
        ("PMS", typeof(DateTimeOffset?), "{clock}", "'2024-03-05T12:00:00+02:00'", "'2024-03-05T10:00:00+00:00'"),
        (
            "*",
            typeof(DateTimeOffset?),
            "VARCHAR(40)",
            "'2024-03-05T12:00:00.1234567+02:00'",
            "'2024-03-05T12:00:00.1234567+02:00'"
        ),
        ("*", typeof(DateOnly?), "DATE", "'0001-01-01'", "'0001-01-01'"),
        ("*", typeof(TimeOnly?), "{time}", "'23:59:59.5'", "'23:59:59.5000000'"),
        ("P", typeof(TimeOnly?), "time(0)", "'23:59:59.9'", "'23:59:59'"),
        ("LPM", typeof(TimeSpan?), "{span}", "'-26:00:00.25'", "'-1.02:00:00.2500000'"),
        ("LP", typeof(TimeSpan?), "{span}", "'P40D'", "'40.00:00:00'"),
        ("MS", typeof(TimeSpan?), "{span}", "'P40D'", Refused),
        ("M", typeof(string), "ENUM('user', 'admin')", "'2'", Refused),
        ("M", typeof(int?), "YEAR", "24", Refused),
        ("M", typeof(DateTime?), "TIMESTAMP NOT NULL DEFAULT '2020-01-01'", "null", Refused),
        ("*", typeof(char?), "CHAR(1)", "' '", "' '"),
        ("P", typeof(string), "name", $"'{new string('x', 70)}'", Refused),
        ("P", typeof(string), "xml", "'<a'", Refused),
        ("*", typeof(Status?), "INTEGER", "'closed'", "2"),
        ("*", typeof(Status?), "VARCHAR(9)", "'closed'", "2"),
    ];

    public static TheoryData<Server, string, int> Rows =>
        new(
            from server in TestDatabase.Servers
            from row in Cases.Index()
            where row.Item.On == "*" || row.Item.On.Contains("LP_MS"[(int)server], StringComparison.Ordinal)
            select (server, $"{row.Item.Sent} into {row.Item.Column}", row.Index)
        );

    [Theory]
    [MemberData(nameof(Rows))]
    public async Task A_value_arrives_as_sent_or_is_refused(Server server, string row, int index)
    {
        var (_, type, column, sent, shown) = Cases[index];
        await using var api = await (Task<TestApi>)
            typeof(ColumnTests)
                .GetMethod(nameof(StartAsync), BindingFlags.NonPublic | BindingFlags.Static)
                .MakeGenericMethod(type)
                .Invoke(null, [server, column, null, ""]);

        if (shown == Refused)
        {
            Assert.StartsWith(
                "/value ",
                (await api.RefusesAsync($"{{'value':{sent}}}", 422, "validation_failed")).Violations
            );
            return;
        }

        var answer = await api.AcceptsAsync($"{{'value':{sent}}}");
        Assert.Equal($"{row}: {shown}", $"{row}: {answer["value"]}");
        Assert.Equal(answer.Text, (await api.AcceptsEchoAsync()).Text);
        Assert.Equal("null", (await api.AcceptsAsync("{'value':null}"))["value"]);
    }

    [Theory]
    [InlineData(Server.PostgreSql, "timestamp", "SELECT value::text FROM things", "2024-03-05 10:00:00")]
    [InlineData(Server.PostgreSql, "timestamptz", "SELECT extract(epoch FROM value)::bigint FROM things", "1709632800")]
    [InlineData(Server.MariaDb, "DATETIME", "SELECT CAST(value AS CHAR) FROM things", "2024-03-05 10:00:00")]
    [InlineData(Server.MariaDb, "TIMESTAMP NULL", "SELECT UNIX_TIMESTAMP(value) FROM things", "1709632800")]
    [InlineData(Server.Sqlite, "TEXT", "SELECT value FROM things", "2024-03-05 10:00:00")]
    public async Task A_utc_time_is_stored_as_utc_and_can_read_back_with_Z(
        Server server,
        string column,
        string query,
        string stored
    )
    {
        await using var api = await StartAsync<DateTime?>(server, column, o => o.ZonelessColumnsAreUtc = true);

        var answer = await api.AcceptsAsync("{'value':'2024-03-05T12:00:00+02:00'}");

        Assert.Equal(("'2024-03-05T10:00:00Z'", stored), (answer["value"], await api.Database.ReadAsync(query)));
    }

    [Theory]
    [InlineData(Server.Sqlite, "TEXT", EnumStorage.Name, "OnHold")]
    [InlineData(Server.PostgreSql, "state", EnumStorage.SnakeCaseName, "on_hold")]
    [InlineData(Server.MariaDb, "ENUM('on_hold', 'open', 'closed')", EnumStorage.SnakeCaseName, "on_hold")]
    [InlineData(Server.SqlServer, "nvarchar(9)", EnumStorage.Name, "OnHold")]
    public async Task An_enum_goes_to_a_text_or_native_column_by_name(
        Server server,
        string column,
        EnumStorage storage,
        string stored
    )
    {
        await using var byApp = await StartAsync<Status?>(server, column, o => o.Enums = storage);
        await using var byColumn = await StartAsync<Status?>(server, column, o =>
            o.Entity<Box<Status?>>(e => e.Column(b => b.Value).AsEnum(storage))
        );

        foreach (var api in new[] { byApp, byColumn })
        {
            Assert.Equal(
                ("3", stored),
                (
                    (await api.AcceptsAsync("{'value':'on-hold'}"))["value"],
                    await api.Database.ReadAsync("SELECT concat(value, '') FROM things")
                )
            );
        }

        if (server is Server.PostgreSql or Server.MariaDb)
        {
            Assert.Equal("/value out_of_range", (await byApp.SendAsync("{'value':'draft'}")).Is(422).Violations);
        }
    }

    [Theory]
    [InlineData("VARCHAR(3)", "abcdef")]
    [InlineData("TINYINT", "300")]
    [InlineData("ENUM('a')", "b")]
    public async Task MariaDb_outside_strict_mode_cuts_nothing(string column, string text)
    {
        await using var api = await StartAsync<string>(
            Server.MariaDb,
            column,
            settings: "ConnectionReset=false;MaximumPoolSize=1;UseAffectedRows=true"
        );
        await api.Database.RunAsync("SET SESSION sql_mode = ''");

        await api.RejectsAsync($"{{'value':'{text}'}}", "/value out_of_range");
        Assert.Equal("", await api.Database.ReadAsync("SELECT @@sql_mode"));
    }

    [Fact]
    public async Task An_update_that_MariaDb_counts_as_no_row_is_still_a_success()
    {
        await using var api = await StartAsync<decimal?>(
            Server.MariaDb,
            "DECIMAL(5, 1) DEFAULT 1.5",
            settings: "UseAffectedRows=true"
        );

        Assert.Equal("1.5", (await api.AcceptsAsync("{'value':1.51}"))["value"]);
    }

    [Theory]
    [OnEachServer]
    public async Task The_response_shows_what_a_trigger_did(Server server)
    {
        await using var api = await Thing.StartAsync(server: server);
        await api.Database.RunAsync(
            api.Database.Pick(
                "CREATE TRIGGER t AFTER UPDATE OF name ON things BEGIN UPDATE things SET name = upper(name), serial = 99 WHERE id = NEW.id; END",
                "CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN UPDATE things SET name = upper(name), serial = 99 WHERE id = NEW.id; RETURN NULL; END'; CREATE TRIGGER t AFTER UPDATE OF version ON things FOR EACH ROW EXECUTE FUNCTION f()",
                "CREATE TRIGGER t BEFORE UPDATE ON things FOR EACH ROW SET NEW.name = upper(NEW.name), NEW.serial = 99",
                "CREATE TRIGGER t ON things AFTER UPDATE AS UPDATE things SET name = upper(name), serial = 99 WHERE id IN (SELECT id FROM inserted)"
            )
        );

        var answer = await api.AcceptsAsync("{'name':'uno'}");

        Assert.Equal(("'UNO'", "99", (await api.GetAsync()).ETag), (answer["name"], answer["serial"], answer.ETag));
    }

    [Theory]
    [InlineData(Server.Sqlite, "CREATE TRIGGER t BEFORE UPDATE ON things BEGIN SELECT RAISE(IGNORE); END")]
    [InlineData(
        Server.Sqlite,
        "CREATE TABLE tries (n); CREATE TRIGGER t BEFORE UPDATE ON things BEGIN INSERT INTO tries VALUES (1); SELECT RAISE(IGNORE); END"
    )]
    [InlineData(Server.PostgreSql, "CREATE RULE r AS ON UPDATE TO things DO INSTEAD NOTHING")]
    [InlineData(
        Server.PostgreSql,
        "CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'; CREATE TRIGGER t BEFORE UPDATE ON things FOR EACH ROW EXECUTE FUNCTION f()"
    )]
    public async Task An_update_that_the_database_passes_over_is_not_acknowledged(Server server, string rule)
    {
        SqlMapper.AddTypeHandler(new GradeHandler());
        const string Schema = """
            CREATE TABLE things (id INTEGER PRIMARY KEY, qty INTEGER, amount {decimal}, at {clock}, grade TEXT);
            INSERT INTO things VALUES (1, 1, 10, '2024-01-01 10:00:00', '#0');
            """;
        await using var api = await TestApi.StartAsync<Graded>(
            await TestDatabase.CreateAsync(server, Schema + rule),
            t => t.AllowAll()
        );

        await api.RefusesAsync("{'qty':9}", 409, "conflict");

        // What stays in the row could pass for a column's rounding of these, or for what a handler made of them.
        await api.RefusesAsync("{'amount':10.99}", 409, "conflict");
        await api.RefusesAsync("{'amount':10.01}", 409, "conflict");
        await api.RefusesAsync("{'at':'2024-01-01T10:00:00.5'}", 409, "conflict");
        await api.RefusesAsync("{'grade':'high'}", 409, "conflict");
    }

    private static async Task<TestApi> StartAsync<T>(
        Server server,
        string column,
        Action<PatchDeltaOptions>? options = null,
        string settings = ""
    )
    {
        var schema = string.Create(
            CultureInfo.InvariantCulture,
            $"{(column == "state" ? "CREATE TYPE state AS ENUM ('on_hold', 'open', 'closed');" : "")} CREATE TABLE things (id INTEGER PRIMARY KEY, value {column}); INSERT INTO things (id) VALUES (1)"
        );
        return await TestApi.StartAsync<Box<T>>(
            await TestDatabase.CreateAsync(server, schema, settings),
            b => b.AllowAll(),
            o =>
            {
                o.Entity<Box<T>>(e => e.Table("things"));
                options?.Invoke(o);
            }
        );
    }

    private enum Grade
    {
        Low,
        High,
    }

    [Table("things")]
    private sealed record Graded(int Id, int Qty, decimal Amount, DateTime At, Grade Grade);

    private sealed class GradeHandler : SqlMapper.TypeHandler<Grade>
    {
        public override Grade Parse(object value) => (Grade)(((string)value)[1] - '0');

        public override void SetValue(System.Data.IDbDataParameter parameter, Grade value) =>
            parameter.Value = $"#{(int)value}";
    }
}

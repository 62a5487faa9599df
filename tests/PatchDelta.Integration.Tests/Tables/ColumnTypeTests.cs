using Npgsql;

namespace PatchDelta.Tests;

/// <summary>Built-in types over the columns, views and settings that databases in production have.</summary>
[SqlStoreOnly("Only the SQL store learns a column's type.")]
public class ColumnTypeTests
{
    [Theory]
    [InlineData("inet", "10.0.0.1", "10.0.0.0/8")]
    [InlineData("macaddr", "08:00:2b:01:02:03", "08:00:2b:01:02:04")]
    [InlineData("daterange", "[2024-01-01,2024-02-01)", "empty")]
    [InlineData("point", "(1,2)", "(3,4)")]
    [InlineData("CREATE DOMAIN host AS cidr; host", "10.0.0.0/8", "10.1.0.0/16")]
    public async Task A_string_is_the_text_of_a_type_that_only_PostgreSql_knows(string column, string old, string sent)
    {
        await using var api = await OneColumn.StartAsync<string>(Server.PostgreSql, column, $"'{old}'");

        Assert.Equal($"'{old}'", await api.ShownAsync());
        Assert.Equal(sent, await api.StoreAsync($"'{sent}'"));
        await api.RejectsAsync("{'value':'nonsense'}", "/value out_of_range");
        Assert.Equal("null", (await api.AcceptsAsync("{'value':null}"))["value"]);
    }

    [Theory]
    [InlineData("123456789012345.67")]
    [InlineData("0.30000000000000004")]
    [InlineData("9007199254740991")]
    public async Task A_double_keeps_all_its_digits_in_a_numeric_column(string number)
    {
        await using var api = await OneColumn.StartAsync<double?>(Server.PostgreSql, "numeric");

        Assert.Equal(number, await api.StoreAsync(number));
    }

    [Fact]
    public async Task A_search_vector_is_shown_as_the_server_spells_it()
    {
        await using var api = await OneColumn.StartAsync<string>(Server.PostgreSql, "tsvector");

        var answer = await api.AcceptsAsync("{'value':'fat cat'}");

        Assert.Equal(
            ("'cat' 'fat'", "'cat' 'fat'"),
            (answer.Json.GetProperty("value").GetString(), await api.StoredAsync())
        );
    }

    [Theory]
    [InlineData("timestamptz", "'2024-03-05T10:00:00Z'")]
    [InlineData("timestamp", "'2024-03-05T10:00:00'")]
    [InlineData("date", "'2024-03-05T00:00:00'")]
    public async Task A_DateTime_is_read_with_the_NodaTime_plugin_on(string column, string time)
    {
        var database = await OneColumn.CreateAsync(Server.PostgreSql, column, "'2020-01-01'");
        await using var source = new NpgsqlDataSourceBuilder(database.ConnectionString).UseNodaTime().Build();
        await using var api = await TestApi.StartAsync<Lone<DateTime>>(
            database,
            lone => lone.AllowAll(),
            o => o.UseConnection(_ => source.CreateConnection())
        );

        await api.StoreAsync(time);

        Assert.Equal(time, await api.ShownAsync());
    }

    [Theory]
    [InlineData("DATETIME", "'2024-03-05T10:00:00'")]
    [InlineData("TIMESTAMP NULL", "'2024-03-05T10:00:00Z'")]
    public async Task A_DateTime_is_read_under_AllowZeroDateTime(string column, string time)
    {
        await using var api = await OneColumn.StartAsync<DateTime?>(
            Server.MariaDb,
            column,
            settings: "AllowZeroDateTime=true"
        );

        await api.StoreAsync(time);

        Assert.Equal(time, await api.ShownAsync());
    }

    [Theory]
    [InlineData(Server.PostgreSql, "integer", "0", "1")]
    [InlineData(Server.PostgreSql, "numeric(1)", "0", "1")]
    [InlineData(Server.PostgreSql, "bit(1)", "'0'", "1")]
    [InlineData(Server.PostgreSql, "char(1)", "'0'", "1")]
    [InlineData(Server.PostgreSql, "text", "'false'", "true")]
    [InlineData(Server.MariaDb, "VARCHAR(5)", "'false'", "true")]
    public async Task A_bool_takes_the_form_of_its_column(Server server, string column, string old, string stored)
    {
        await using var api = await OneColumn.StartAsync<bool>(server, column, old);

        Assert.Equal(stored, await api.StoreAsync("true"));
        Assert.Equal(old.Trim('\''), await api.StoreAsync("false"));
    }

    [Theory]
    [InlineData(Server.PostgreSql)]
    [InlineData(Server.MariaDb)]
    [InlineData(Server.SqlServer)]
    public async Task Trailing_spaces_are_padding_in_a_char_column(Server server)
    {
        await using var api = await OneColumn.StartAsync<string>(server, "CHAR(20)");

        Assert.Equal("'Dansk'", (await api.AcceptsAsync("{'value':'Dansk  '}"))["value"]);
    }

    [Theory]
    [InlineData("varchar(3)")]
    [InlineData("CREATE DOMAIN code AS char(3); code")]
    public async Task Too_long_text_is_blamed_on_its_member(string column)
    {
        await using var api = await OneColumn.StartAsync<string>(Server.PostgreSql, column);

        await api.RejectsAsync("{'name':'a longer name','value':'abcd'}", "/value out_of_range");
        await api.RejectsAsync($"{{'name':'{new string('x', 21)}','value':'😀😀😀'}}", "/name out_of_range");
    }

    [Theory]
    [InlineData("BIT(10)", "b'1000000001'", "513", "1023")]
    [InlineData("BIT(64)", "0x8000000000000000", "9223372036854775808", "18446744073709551615")]
    [InlineData("BIGINT UNSIGNED", "9223372036854775808", "9223372036854775808", "18446744073709551615")]
    public async Task MySql_bits_and_large_integers_are_numbers(string column, string old, string shown, string sent)
    {
        await using var api = await OneColumn.StartAsync<ulong>(Server.MariaDb, column, old);

        Assert.Equal(shown, await api.ShownAsync());
        await api.AcceptsAsync($"{{'value':{sent}}}");
        Assert.Equal(sent, await api.Database.ReadAsync("SELECT value + 0 FROM things"));
    }

    [Theory]
    [InlineData("0.9999999999999999")]
    [InlineData("0.1234567890123456789")]
    public async Task A_number_in_a_MySql_JSON_column_is_kept_or_refused(string number)
    {
        await using var api = await OneColumn.StartAsync<decimal[]>(Server.MariaDb, "JSON", "'[]'");

        var answer = await api.SendAsync($"{{'value':[{number}]}}");

        Assert.Equal(answer.Status == 422 ? "[]" : $"[{number}]", await api.StoredAsync());
        Assert.Equal(answer.Status == 422 ? "/value out_of_range" : "", answer.Violations);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_backslash_that_the_server_would_double_is_refused(bool isKnownBefore)
    {
        await using var api = await OneColumn.StartAsync<string>(
            Server.MariaDb,
            "TEXT",
            settings: "ConnectionReset=false;MaximumPoolSize=1"
        );
        if (!isKnownBefore)
        {
            await api.StoreAsync("'plain'");
        }

        await api.Database.RunAsync("SET SESSION sql_mode = 'NO_BACKSLASH_ESCAPES'");

        await api.RejectsAsync(@"{'value':'C:\\t'}", "/value out_of_range");
        Assert.Equal("other", await api.StoreAsync("'other'"));
        Assert.Contains(
            "NoBackslashEscapes",
            (await Assert.ThrowsAsync<InvalidOperationException>(() => api.App.CheckPatchDeltaAsync())).Message
        );
    }

    [Fact]
    public async Task A_backslash_is_stored_once_the_connection_string_knows_the_mode()
    {
        await using var api = await OneColumn.StartAsync<string>(
            Server.MariaDb,
            "TEXT",
            settings: "ConnectionReset=false;MaximumPoolSize=1;NoBackslashEscapes=true"
        );
        await api.Database.RunAsync("SET SESSION sql_mode = 'NO_BACKSLASH_ESCAPES'");

        await api.App.CheckPatchDeltaAsync();

        Assert.Equal(@"C:\t", await api.StoreAsync(@"'C:\\t'"));
    }

    [Theory]
    [InlineData(Server.PostgreSql, "timestamp(0)", "2025-12-31 23:59:59")]
    [InlineData(Server.PostgreSql, "timestamp(2)", "2025-12-31 23:59:59.99")]
    [InlineData(Server.MariaDb, "DATETIME", "2025-12-31 23:59:59")]
    [InlineData(Server.MariaDb, "DATETIME(2)", "2025-12-31 23:59:59.99")]
    [InlineData(Server.MariaDb, "TIMESTAMP NULL", "2026-01-01 05:29:59")]
    public async Task Digits_of_a_second_are_cut_and_never_rounded_up(Server server, string column, string stored)
    {
        await using var api = await OneColumn.StartAsync<DateTime?>(server, column);

        Assert.Equal(stored, await api.StoreAsync("'2025-12-31T23:59:59.999'"));
    }

    [Theory]
    [InlineData("timestamptz")]
    [InlineData("timestamp(0)")]
    public async Task The_first_and_last_DateTime_are_infinite_on_PostgreSql(string column)
    {
        await using var api = await OneColumn.StartAsync<DateTime?>(Server.PostgreSql, column);

        Assert.Equal("infinity", await api.StoreAsync("'9999-12-31T23:59:59.9999999'"));
        Assert.Equal("-infinity", await api.StoreAsync("'0001-01-01T00:00:00'"));
    }

    [Theory]
    [InlineData(Server.PostgreSql, "timestamptz", "'-infinity'")]
    [InlineData(Server.PostgreSql, "timestamp", "'infinity'")]
    [InlineData(Server.PostgreSql, "timestamp", "'0001-01-01'")]
    [InlineData(Server.MariaDb, "TIMESTAMP(6) NULL", "'2024-03-05 10:00:00.123456'")]
    public async Task A_row_is_found_by_its_time_stamp(Server server, string column, string stamp)
    {
        await using var api = await StartStampedAsync(server, column, stamp);

        await api.AcceptsAsync("{'name':'uno'}");

        Assert.Equal("uno", await api.Database.ReadAsync("SELECT name FROM things"));
        Assert.Empty(api.WarningsOf("Value"));
    }

    [Theory]
    [InlineData(Server.PostgreSql, "timestamp(0)")]
    [InlineData(Server.MariaDb, "DATETIME")]
    public async Task A_time_stamp_of_whole_seconds_gets_a_warning(Server server, string column)
    {
        await using var api = await StartStampedAsync(server, column, "'2024-03-05'");

        await api.AcceptsAsync("{'name':'uno'}");

        Assert.Contains("within the same second", Assert.Single(api.WarningsOf("Value")));
    }

    [Fact]
    public async Task A_MySql_timestamp_is_the_instant_and_a_column_that_updates_itself_keeps_the_connections_clock()
    {
        await using var api = await OneColumn.StartAsync<DateTimeOffset?>(
            Server.MariaDb,
            "TIMESTAMP(3) NULL",
            "FROM_UNIXTIME(1709632800.25)"
        );
        await api.Database.RunAsync("ALTER TABLE things ADD touched DATETIME NULL ON UPDATE CURRENT_TIMESTAMP");

        Assert.Equal("'2024-03-05T10:00:00.25+00:00'", await api.ShownAsync());
        await api.AcceptsAsync("{'value':'2024-03-05T13:00:00.5+02:00'}");

        Assert.Equal(
            "1709636400.500|0",
            await api.Database.ReadAsync(
                "SELECT UNIX_TIMESTAMP(value), TIMESTAMPDIFF(HOUR, touched, NOW()) FROM things"
            )
        );
        await api.RejectsAsync("{'value':'2200-01-01T00:00:00Z'}", "/value out_of_range");
    }

    private static async Task<TestApi> StartStampedAsync(Server server, string column, string stamp) =>
        await TestApi.StartAsync<Lone<DateTime>>(
            await OneColumn.CreateAsync(server, column, stamp),
            lone => lone.AllowAll(),
            o => o.Entity<Lone<DateTime>>(e => e.Column(h => h.Value).AsTimestamp())
        );
}

using System.Runtime.Serialization;

namespace PatchDelta.Tests;

/// <summary>Columns whose values look like something else: digits as labels, times with no date, bytes as ids.</summary>
[SqlStoreOnly("Only the SQL store learns a column's type.")]
public class OddColumnTests
{
    private enum Stars
    {
        [EnumMember(Value = "1")]
        One,

        [EnumMember(Value = "2")]
        Two,

        [EnumMember(Value = "3")]
        Three,
    }

    private enum Rating
    {
        G,
        PG13,
        NC17,
    }

    public static TheoryData<Server> Servers => [Server.Sqlite, Server.PostgreSql, Server.MariaDb];

    [Theory]
    [InlineData("ENUM('0', '1')", "0", "1")]
    [InlineData("ENUM('true', 'false')", "false", "true")]
    public async Task A_bool_is_a_label_of_an_ENUM_and_never_a_position(string column, string no, string yes)
    {
        await using var api = await OneColumn.StartAsync<bool>(Server.MariaDb, column, $"'{no}'");

        Assert.Equal(yes, await api.StoreAsync("true"));
        Assert.Equal(no, await api.StoreAsync("false"));
    }

    [Fact]
    public async Task A_number_is_a_label_of_an_ENUM_and_never_a_position()
    {
        await using var api = await OneColumn.StartAsync<int>(Server.MariaDb, "ENUM('10', '20', '1')", "'10'");

        await api.RejectsAsync("{'value':2}", "/value out_of_range");
        Assert.Equal("1", await api.StoreAsync("1"));
        Assert.Equal("20", await api.StoreAsync("20"));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task Labels_of_digits_are_written_to_text_as_they_are_read(Server server)
    {
        await using var api = await OneColumn.StartAsync<Stars?>(server, "VARCHAR(5)");

        Assert.Equal("3", await api.StoreAsync("'Three'"));
        Assert.Equal("1", await api.StoreAsync("'One'"));
        Assert.Contains("DeclaredName", Assert.Single(api.WarningsOf("Value")));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task Labels_of_digits_play_no_part_in_a_column_of_numbers(Server server)
    {
        await using var api = await OneColumn.StartAsync<Stars>(server, "INTEGER", "2");

        Assert.Equal("2", await api.ShownAsync());
        Assert.Equal("1", await api.StoreAsync("'Two'"));
        Assert.Equal("1", await api.ShownAsync());
    }

    [Fact]
    public async Task Labels_of_digits_are_written_to_a_document_as_they_are_read()
    {
        await using var api = await OneColumn.StartAsync<List<Stars>>(Server.Sqlite, "TEXT", """'["1"]'""", options =>
            options.Entity<Lone<List<Stars>>>(lone => lone.Column(l => l.Value).AsJson())
        );

        Assert.Equal("""["3"]""", await api.StoreAsync("['Three']"));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task A_member_is_spelled_as_other_rows_spell_it(Server server)
    {
        var database = await OneColumn.CreateAsync(server, "VARCHAR(9)", "'PG-13'");
        await database.RunAsync("INSERT INTO things VALUES (2, 'two', 'NC-17')");
        await using var api = await TestApi.StartAsync<Lone<Rating>>(database, lone => lone.AllowAll());

        Assert.Equal("NC-17", await api.StoreAsync("'NC17'"));
        Assert.Equal("PG-13", await api.StoreAsync("'PG13'"));
    }

    [Fact]
    public async Task A_time_of_day_keeps_its_offset_and_takes_no_date()
    {
        await using var api = await OneColumn.StartAsync<DateTimeOffset>(Server.PostgreSql, "timetz", "'10:00+02'");

        await api.RejectsAsync("{'value':'2020-01-01T11:00:00+03:00'}", "/value out_of_range");
        Assert.Equal("11:00:00+03", await api.StoreAsync("'0001-01-02T11:00:00+03:00'"));
    }

    [Fact]
    public async Task A_FLOAT_shows_all_its_digits_as_any_number()
    {
        await using var whole = await OneColumn.StartAsync<int>(Server.MariaDb, "FLOAT", "1234567");
        await using var price = await OneColumn.StartAsync<decimal>(Server.MariaDb, "FLOAT", "12345.67");
        await using var ratio = await OneColumn.StartAsync<double>(Server.MariaDb, "FLOAT", "1.1");

        Assert.Equal("1234567", await whole.ShownAsync());
        Assert.Equal("12345.67", await price.ShownAsync());
        Assert.Equal("1.1", await ratio.ShownAsync());
    }

    [Fact]
    public async Task A_double_is_written_to_money()
    {
        await using var api = await OneColumn.StartAsync<double>(Server.PostgreSql, "money", "1");

        Assert.Equal("$1.25", await api.StoreAsync("1.25"));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task A_computed_column_is_named_with_a_remedy(Server server)
    {
        var database = await TestDatabase.CreateAsync(
            server,
            """
            CREATE TABLE things (id INTEGER PRIMARY KEY, name VARCHAR(20), value INTEGER GENERATED ALWAYS AS (length(name)) STORED);
            INSERT INTO things (id, name) VALUES (1, 'one')
            """
        );
        await using var api = await TestApi.StartAsync<Lone<int>>(database, lone => lone.AllowAll());

        Assert.Contains("[DatabaseGenerated", (await api.ThrowsAsync("{'value':5}")).Message);
    }

    [Fact]
    public async Task The_check_reports_a_table_with_no_transactions_until_it_is_converted()
    {
        await using var api = await OneColumn.StartAsync<int?>(Server.MariaDb, "INTEGER");
        await api.Database.RunAsync("ALTER TABLE things ENGINE = MyISAM");

        var error = await Assert.ThrowsAsync<InvalidOperationException>(() => api.App.CheckPatchDeltaAsync());

        Assert.Contains("ENGINE = InnoDB", error.Message);
        await api.Database.RunAsync("ALTER TABLE things ENGINE = InnoDB");
        await api.App.CheckPatchDeltaAsync();
    }

    [Fact]
    public async Task The_check_reports_a_Guid_in_bytes_until_their_order_is_given()
    {
        const string Bytes = "x'00112233445566778899aabbccddeeff'";
        await using var guessing = await OneColumn.StartAsync<Guid>(Server.MariaDb, "BINARY(16)", Bytes);
        await using var told = await OneColumn.StartAsync<Guid>(
            Server.MariaDb,
            "BINARY(16)",
            Bytes,
            settings: "GuidFormat=Binary16"
        );

        var error = await Assert.ThrowsAsync<InvalidOperationException>(() => guessing.App.CheckPatchDeltaAsync());

        Assert.Contains("GuidFormat", error.Message);
        await told.App.CheckPatchDeltaAsync();
        Assert.Equal("'00112233-4455-6677-8899-aabbccddeeff'", await told.ShownAsync());
    }
}

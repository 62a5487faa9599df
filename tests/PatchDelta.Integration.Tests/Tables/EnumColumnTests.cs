using System.Runtime.Serialization;
using System.Text.Json.Serialization;
using Npgsql;
using NpgsqlTypes;

namespace PatchDelta.Tests;

/// <summary>Enums over the columns that tables already have for them.</summary>
[SqlStoreOnly("Only the SQL store learns how a column spells an enum.")]
public class EnumColumnTests
{
    private const string PostgreSqlRatings =
        "CREATE TYPE rating AS ENUM ('R', 'NC-17', 'PG-13', 'G', 'not rated', 'adults'); rating";
    private const string MySqlRatings = "ENUM('R', 'NC-17', 'PG-13', 'G', 'not rated', 'adults')";

    private enum Rating
    {
        G,

        [JsonStringEnumMemberName("PG-13")]
        Teen,

        [EnumMember(Value = "NC-17")]
        Restricted,

        [PgName("adults")]
        X,
        NotRated,
        R,
        Lost,
    }

    [Flags]
    private enum Extras
    {
        None = 0,
        Trailers = 1,
        Commentaries = 2,
        DeletedScenes = 4,
        Unlisted = 8,
    }

    public static TheoryData<Server, string, string, EnumStorage> Styles =>
        new(
            from server in TestDatabase.Servers
            from style in new[]
            {
                ("NotStarted", "InReview", EnumStorage.Number),
                ("NOT_STARTED", "IN_REVIEW", EnumStorage.Number),
                ("NotStarted", "InReview", EnumStorage.SnakeCaseName),
                ("not-started", "in-review", EnumStorage.Name),
                ("Not started", "In review", EnumStorage.Number),
            }
            select (server, style.Item1, style.Item2, style.Item3)
        );

    [Theory]
    [MemberData(nameof(Styles))]
    public async Task A_name_takes_the_style_of_its_column(
        Server server,
        string old,
        string stored,
        EnumStorage setting
    )
    {
        await using var api = await OneColumn.StartAsync<Stage?>(server, "VARCHAR(20)", $"'{old}'", o =>
            o.Enums = setting
        );

        Assert.Equal("'NotStarted'", await api.ShownAsync());
        Assert.Equal(stored, await api.StoreAsync("'InReview'"));

        // One word does not show how words are joined, and NULL shows nothing.
        await api.StoreAsync("'Done'");
        Assert.Equal(old, await api.StoreAsync("'NotStarted'"));
        await api.StoreAsync("null");
        Assert.Equal(stored, await api.StoreAsync("'InReview'"));
        Assert.Contains("AsEnum(EnumStorage.", Assert.Single(api.WarningsOf("Value")));
    }

    [Fact]
    public async Task In_a_mixed_column_a_value_takes_the_style_of_the_one_it_replaces()
    {
        await using var api = await OneColumn.StartAsync<Stage>(Server.Sqlite, "TEXT", "'NOT_STARTED'");
        await api.Database.RunAsync("INSERT INTO things VALUES (2, '', '1'), (3, '', '2'), (4, '', 'InReview')");

        Assert.Equal("IN_REVIEW", await api.StoreAsync("'InReview'"));
        (await api.Client.AskAsync("/things/2", Requests.Body("{'value':'NotStarted'}"))).Is(200);
        Assert.Equal("0", await api.Database.ReadAsync("SELECT value FROM things WHERE id = 2"));
    }

    [Theory]
    [InlineData(EnumStorage.UpperSnakeCaseName, "'NOT_RATED'", "TEEN")]
    [InlineData(EnumStorage.DeclaredName, "'NC-17'", "PG-13")]
    [InlineData(EnumStorage.DeclaredName, "NULL", "PG-13")]
    public async Task A_setting_that_fits_the_column_gives_no_warning(EnumStorage setting, string old, string stored)
    {
        await using var api = await OneColumn.StartAsync<Rating?>(Server.Sqlite, "TEXT", old, o =>
            o.Entity<Lone<Rating?>>(e => e.Column(h => h.Value).AsEnum(setting))
        );

        Assert.Equal(stored, await api.StoreAsync("'Teen'"));
        Assert.Empty(api.WarningsOf("Value"));
    }

    [Theory]
    [OnEachServer]
    public async Task An_integer_column_gets_numbers_whatever_the_setting(Server server)
    {
        await using var api = await OneColumn.StartAsync<Stage>(server, "INTEGER", "0", o =>
            o.Enums = EnumStorage.Name
        );

        Assert.Equal("2", await api.StoreAsync("'InReview'"));
    }

    [Theory]
    [InlineData(Server.PostgreSql, PostgreSqlRatings)]
    [InlineData(Server.MariaDb, MySqlRatings)]
    public async Task A_native_enum_gets_its_own_labels_with_no_setting(Server server, string column)
    {
        await using var api = await OneColumn.StartAsync<Rating>(server, column, "'R'");

        foreach (var (number, label) in "G,PG-13,NC-17,adults,not rated,R".Split(',').Index())
        {
            Assert.Equal(label, await api.StoreAsync($"{number}"));
            Assert.Equal($"{number}", await api.ShownAsync());
        }

        Assert.Equal("/value out_of_range", (await api.SendAsync("{'value':'Lost'}")).Is(422).Violations);
        Assert.Contains("no label for Lost", Assert.Single(api.WarningsOf("Value")));
    }

    [Fact]
    public async Task An_array_of_a_native_enum_gets_its_labels()
    {
        await using var api = await OneColumn.StartAsync<Rating[]>(
            Server.PostgreSql,
            PostgreSqlRatings + "[]",
            "'{NC-17}'"
        );

        Assert.Equal("[2]", await api.ShownAsync());
        Assert.Equal("{PG-13,\"not rated\"}", await api.StoreAsync("[1,4]"));
    }

    [Fact]
    public async Task Flags_are_the_members_of_a_set()
    {
        await using var api = await OneColumn.StartAsync<Extras>(
            Server.MariaDb,
            "SET('Deleted Scenes', 'Trailers', 'Commentaries')",
            "''"
        );

        Assert.Equal("0", await api.ShownAsync());
        Assert.Equal("Deleted Scenes,Trailers", await api.StoreAsync("5"));
        Assert.Equal("5", await api.ShownAsync());
        Assert.Equal("/value out_of_range", (await api.SendAsync("{'value':9}")).Is(422).Violations);
        Assert.Equal("", await api.StoreAsync("0"));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_string_shows_the_label_of_an_enum_that_the_driver_has_mapped(bool hasLoader)
    {
        var database = await OneColumn.CreateAsync(
            Server.PostgreSql,
            "CREATE TYPE stage AS ENUM ('not_started', 'done'); stage",
            "'done'"
        );
        await using var source = new NpgsqlDataSourceBuilder(database.ConnectionString).MapEnum<Stage>("stage").Build();
        var seen = "done";
        await using var api = await TestApi.StartAsync<Lone<string>>(
            database,
            lone => (hasLoader ? lone.Load(LoadAsync) : lone).AllowAll(),
            o => o.UseConnection(_ => source.CreateConnection())
        );

        Assert.Equal("'done'", await api.ShownAsync());
        Assert.Equal(("not_started", "done"), (await api.StoreAsync("'not_started'"), seen));

        async Task<Lone<string>?> LoadAsync(LoadContext<Lone<string>> db)
        {
            var found = await db.QueryAsync("SELECT * FROM things WHERE id = 1");
            seen = found.Value;
            return found;
        }
    }
}

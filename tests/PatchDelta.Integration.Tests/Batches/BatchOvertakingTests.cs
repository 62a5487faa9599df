namespace PatchDelta.Tests;

/// <summary>The first row's trigger raises the second's version, so that the second's UPDATE is sent again.</summary>
public class BatchOvertakingTests
{
    private const string Table = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, seat INTEGER NOT NULL UNIQUE, version INTEGER NOT NULL);
        INSERT INTO things VALUES (1, 1, 1), (2, 2, 1), (3, 3, 1);
        """;

    private const string Raise = "UPDATE things SET version = version + 1 WHERE id = 2";

    private const string OnSqlite = $"CREATE TRIGGER t AFTER UPDATE ON things WHEN NEW.id = 1 BEGIN {Raise}; END;";

    private const string OnPostgreSql = $"""
        CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {Raise}; RETURN NULL; END $$;
        CREATE TRIGGER t AFTER UPDATE ON things FOR EACH ROW WHEN (NEW.id = 1) EXECUTE FUNCTION f();
        """;

    [Theory]
    [InlineData(Server.Sqlite, OnSqlite)]
    [InlineData(Server.PostgreSql, OnPostgreSql)]
    public async Task A_later_item_may_take_the_unique_value_that_it_gives_up(Server server, string trigger)
    {
        await using var api = await Batch.StartAsync<Guest>(server, Table + trigger, t => t.AllowAll().Audit());

        await api.TurnsAwayAsync(Seats(8, 9, 8), 409, "conflict", "/items/2/patch/seat invalid");
        await api.SavesAsync(Seats(8, 9, 2));

        Assert.Equal("1|8|2;2|9|3;3|2|2", await api.Database.ReadAsync("SELECT * FROM things ORDER BY id"));
        Assert.Equal("1;2;3", await api.AuditedAsync());
    }

    private static string Seats(params int[] seats) =>
        Batch.Repeat(seats.Length, key => $"{{'key':{key},'patch':{{'seat':{seats[key - 1]}}}}}");

    [Table("things")]
    public class Guest
    {
        public int Id { get; set; }

        public int Seat { get; set; }

        [DeltaObjectVersion]
        public int Version { get; set; }
    }
}

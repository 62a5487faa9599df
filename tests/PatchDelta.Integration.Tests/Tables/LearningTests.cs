namespace PatchDelta.Tests;

/// <summary>What is learnt of a table belongs to one database, and follows its migrations.</summary>
[SqlStoreOnly("Only the SQL store learns a table.")]
public class LearningTests
{
    [Theory]
    [InlineData(
        Server.PostgreSql,
        "CREATE TYPE stage AS ENUM ('not_started'); stage",
        "ALTER TYPE stage ADD VALUE 'in-review'"
    )]
    [InlineData(
        Server.PgBouncer,
        "CREATE TYPE stage AS ENUM ('not_started'); stage",
        "ALTER TYPE stage ADD VALUE 'in-review'"
    )]
    [InlineData(
        Server.MariaDb,
        "ENUM('not_started')",
        "ALTER TABLE things MODIFY value ENUM('not_started', 'in-review')"
    )]
    public async Task A_new_label_is_used_at_once(Server server, string column, string migration)
    {
        await using var api = await OneColumn.StartAsync<Stage>(server, column, "'not_started'");
        await api.AcceptsAsync("{'name':'uno'}");

        await api.Database.RunAsync(migration);

        Assert.Equal("in-review", await api.StoreAsync("'InReview'"));
    }

    [Theory]
    [InlineData(Server.PostgreSql, "timestamp(0)", "ALTER TABLE things ALTER value TYPE timestamp(3)")]
    [InlineData(Server.MariaDb, "DATETIME", "ALTER TABLE things MODIFY value DATETIME(3)")]
    [InlineData(Server.MariaDb, "TIMESTAMP(3) NULL", "ALTER TABLE things MODIFY value DATETIME(3)")]
    public async Task A_new_type_is_used_at_once(Server server, string column, string migration)
    {
        await using var api = await OneColumn.StartAsync<DateTime?>(server, column);
        await api.AcceptsAsync("{'name':'uno'}");

        await api.Database.RunAsync(migration);

        Assert.Equal("2024-03-05 10:00:00.125", await api.StoreAsync("'2024-03-05T10:00:00.125'"));
    }

    [Fact]
    public async Task A_number_column_can_become_a_native_enum()
    {
        await using var api = await OneColumn.StartAsync<Stage?>(Server.PostgreSql, "integer");
        await api.AcceptsAsync("{'name':'uno'}");

        await api.Database.RunAsync(
            "CREATE TYPE stage AS ENUM ('DONE'); ALTER TABLE things ALTER value TYPE stage USING NULL"
        );

        Assert.Equal("DONE", await api.StoreAsync("'Done'"));
    }

    [Theory]
    [OnEachServer]
    public async Task An_unmapped_members_column_can_be_dropped(Server server)
    {
        await using var reader = await StartAsync();
        await using var writer = await StartAsync();

        Assert.Equal("null", await reader.ShownAsync());
        Assert.Equal("null", (await writer.AcceptsAsync("{'name':'uno'}"))["value"]);

        async Task<TestApi> StartAsync()
        {
            var api = await TestApi.StartAsync<Lone<int[]>>(
                await OneColumn.CreateAsync(server, "{text}", "'[1]'"),
                lone => lone.AllowAll()
            );
            Assert.Equal("[1]", await api.ShownAsync());
            await api.Database.RunAsync("ALTER TABLE things DROP COLUMN value");
            return api;
        }
    }

    [Theory]
    [OnEachServer]
    public async Task A_table_can_be_created_after_its_first_use(Server server)
    {
        await using var api = await TestApi.StartAsync<Lone<int[]>>(await TestDatabase.CreateAsync(server), lone =>
            lone.Allow(h => h.Value)
        );
        (await api.GetAsync()).Is(500);
        api.Exceptions.Clear();

        await api.Database.RunAsync(
            "CREATE TABLE things (id INTEGER, name {text}, value {text}); INSERT INTO things VALUES (1, '', '[1]')"
        );

        Assert.Equal("[1]", await api.ShownAsync());
    }

    [Fact]
    public async Task Each_database_has_its_own_table()
    {
        await using var numbers = await OneColumn.CreateAsync(Server.PostgreSql, "integer", "0");
        await using var flags = await OneColumn.CreateAsync(Server.PostgreSql, "boolean", "false");
        var table = new SqlTable<Lone<bool>>(TestDatabase.SnakeCase());

        foreach (var database in new[] { numbers, flags, numbers, flags, numbers, flags })
        {
            await using var connection = database.Connect();
            var found = await table.FindAsync(connection, 1);
            var changed = new Lone<bool> { Id = 1, Value = !found.Value };
            await table.UpdateAsync(connection, found, found.GetDeltaObjects(changed));
        }

        Assert.Equal("1", await numbers.ReadAsync("SELECT value FROM things"));
        Assert.Equal("True", await flags.ReadAsync("SELECT value FROM things"));
    }

    [Theory]
    [InlineData(Server.PostgreSql, "CREATE USER {0} PASSWORD 'p'", "Username={0};Password=p")]
    [InlineData(Server.MariaDb, "CREATE USER {0} IDENTIFIED BY 'p'", "User={0};Password=p")]
    public async Task A_user_needs_no_more_than_the_mapped_columns(Server server, string create, string login)
    {
        var user = "u" + Guid.NewGuid().ToString("N")[..12];
        var database = await OneColumn.CreateAsync(server, "{text}", "'[1]'");
        await database.RunAsync(For($"{create}; GRANT SELECT (id, name), UPDATE (name) ON things TO {user}"));
        var connectionString = For($"{database.ConnectionString};{login};Pooling=false");
        await using var api = await TestApi.StartAsync<Lone<int[]>>(
            database,
            lone => lone.AllowAll(),
            o => o.UseConnection(_ => Drivers.Connect(server, connectionString))
        );

        var answer = await api.AcceptsAsync("{'name':'uno'}");

        Assert.Equal("uno", await database.ReadAsync("SELECT name FROM things"));
        Assert.DoesNotContain("[1]", answer.Text);
        Assert.Single(api.WarningsOf("Value"));
        await database.RunAsync(For(database.Pick("", "DROP OWNED BY {0}; DROP USER {0}", "DROP USER {0}", "")));

        string For(string text) => text.Replace("{0}", user, StringComparison.Ordinal);
    }
}

namespace PatchDelta.Tests;

/// <summary>A loader's conditions are true while the row is locked, also those on what the entity does not map.</summary>
public class LoaderConditionTests
{
    private const string Schema = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, title VARCHAR(20), status VARCHAR(20));
        CREATE TABLE editors (post_id INTEGER);
        CREATE TABLE visits (n INTEGER);
        INSERT INTO things VALUES (1, 'old', 'draft');
        INSERT INTO editors VALUES (1);
        """;

    private const string Query =
        "SELECT * FROM things WHERE id = @k0 AND status = 'draft' AND EXISTS (SELECT 1 FROM editors WHERE post_id = things.id)";

    public static MatrixTheoryData<Server, string> Loaders =>
        new([Server.PostgreSql, Server.MariaDb], ["query", "unbatched", "copy", "second query"]);

    [Theory]
    [MemberData(nameof(Loaders))]
    public async Task A_condition_that_turns_false_while_the_lock_is_awaited_is_a_404(Server server, string loader)
    {
        var loaded = new TaskCompletionSource();
        await using var api = await StartAsync(server, async db =>
        {
            var post = await LoadAsync(db, loader);
            loaded.TrySetResult();
            return post;
        });
        (string Change, int Status, string Title)[] cases =
        [
            ("UPDATE things SET status = 'published'", 404, "old"),
            ("DELETE FROM editors", 404, "old"),
            ("INSERT INTO visits VALUES (1)", 200, "new"),
        ];
        foreach (var (change, status, title) in cases)
        {
            await api.Database.RunAsync("UPDATE things SET status = 'draft'; INSERT INTO editors VALUES (1)");
            loaded = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            await using var other = api.Database.Connect();
            await other.OpenAsync();
            await using var holder = await other.BeginTransactionAsync();
            await other.ExecuteAsync($"SELECT 1 FROM things FOR UPDATE; {change}", transaction: holder);

            var sending = api.SendAsync("{'title':'new'}");
            await Task.WhenAny(loaded.Task, sending);
            await holder.CommitAsync();

            Assert.Equal(
                (change, status, title),
                (change, (await sending).Status, await api.Database.ReadAsync("SELECT title FROM things"))
            );
        }
    }

    [Theory]
    [OnEachServer]
    public async Task What_a_loader_writes_counts_once_and_the_patch_sees_it(Server server)
    {
        await using var api = await StartAsync(server, async db =>
        {
            var post = await db.Connection.QuerySingleAsync<Post>(
                "SELECT id, title FROM things",
                transaction: db.Transaction
            );
            await db.Connection.ExecuteAsync(
                "INSERT INTO visits VALUES (1); UPDATE things SET title = 'seen'",
                transaction: db.Transaction
            );
            return post;
        });

        await api.AcceptsAsync("{'title':'old'}");
        await api.AcceptsAsync("{'title':'old'}");

        Assert.Equal("old|2", await api.Database.ReadAsync("SELECT title, (SELECT count(*) FROM visits) FROM things"));
    }

    [Theory]
    [InlineData(Server.Sqlite)]
    [InlineData(Server.PostgreSql)]
    [InlineData(Server.MariaDb)]
    public async Task A_loader_can_insert_the_row_that_it_misses(Server server)
    {
        await using var api = await StartAsync(server, async db =>
        {
            await db.Connection.ExecuteAsync(
                "INSERT INTO things (id) SELECT 2 FROM editors WHERE NOT EXISTS (SELECT 1 FROM things WHERE id = 2)",
                transaction: db.Transaction
            );
            return await db.QueryAsync("SELECT * FROM things WHERE id = 2");
        });

        await api.AcceptsAsync("{'title':'new'}");

        Assert.Equal("1|old;2|new", await api.Database.ReadAsync("SELECT id, title FROM things ORDER BY id"));
    }

    [Theory]
    [OnEachServer]
    public async Task A_repository_is_called_once_and_only_says_which_row(Server server)
    {
        var calls = 0;
        await using var api = await StartAsync(server, async db =>
        {
            calls++;
            var connection = db.HttpContext.RequestServices.GetRequiredService<System.Data.Common.DbConnection>();
            return await connection.QuerySingleAsync<Post>("SELECT id, 'new' AS title FROM things");
        });

        await api.AcceptsAsync("{'title':'new'}");

        Assert.Equal((1, "new"), (calls, await api.Database.ReadAsync("SELECT title FROM things")));
    }

    private static async Task<Post?> LoadAsync(LoadContext<Post> db, string loader)
    {
        var key = new { k0 = 1 };
        switch (loader)
        {
            case "dapper":
                return await db.Connection.QuerySingleOrDefaultAsync<Post>(Query, key, db.Transaction);
            case "copy":
                return await db.QueryAsync(Query, key) is { } post ? new Post { Id = post.Id } : null;
            case "second query":
                var first = await db.QueryAsync("SELECT * FROM things");
                return await db.QueryAsync(Query, key) is null ? null : first;
            default:
                return await db.QueryAsync(loader == "unbatched" ? Query + " AND title <> '?'" : Query, key);
        }
    }

    private static async Task<TestApi> StartAsync(Server server, Func<LoadContext<Post>, Task<Post?>> loader) =>
        await TestApi.StartAsync<Post>(await TestDatabase.CreateAsync(server, Schema), p => p.AllowAll().Load(loader));

    private static async Task<TestApi> StartWithQueryAsync(string sql) =>
        await TestApi.StartAsync<Page>(
            await TestDatabase.CreateAsync(
                Server.PostgreSql,
                """
                CREATE SEQUENCE runs;
                CREATE TABLE things (id INTEGER PRIMARY KEY, hits INTEGER, qty INTEGER);
                INSERT INTO things VALUES (1, 0, 0);
                """
            ),
            page => page.Allow(p => p.Qty).Load(db => db.QueryAsync(sql))
        );

    [Table("things")]
    private sealed class Post
    {
        public int Id { get; set; }

        public string? Title { get; set; }
    }

    [Table("things")]
    public record Page(int Id, int Hits, int Qty);

    [SqlStoreOnly("On EF Core, these loaders' conditions are not asked again, and an UPDATE as a query is a 404.")]
    public sealed class OnSqlStore
    {
        [Theory]
        [InlineData("-- Counts the visit.\n")]
        [InlineData("/* Counts\n the visit. */ ")]
        [InlineData("\n-- One.\r\n/* Two. */\n")]
        public async Task An_update_after_a_comment_runs_once(string comment)
        {
            await using var api = await StartWithQueryAsync(
                comment + "UPDATE things SET hits = hits + 1 WHERE id = 1 RETURNING *"
            );

            await api.AcceptsAsync("{'qty':5}");

            Assert.Equal("1|5", await api.Database.ReadAsync("SELECT hits, qty FROM things"));
        }

        [Theory]
        [InlineData("-- Update the thing.\n")]
        [InlineData("/* Update the thing. */ ")]
        public async Task A_query_after_a_comment_is_asked_again_under_the_lock(string comment)
        {
            await using var api = await StartWithQueryAsync(
                comment + "SELECT * FROM things WHERE id = (SELECT nextval('runs'))"
            );

            await api.RefusesAsync("{'qty':5}", 404, "not_found");
        }

        [Theory]
        [InlineData(Server.Sqlite)]
        [InlineData(Server.PostgreSql)]
        public async Task A_query_that_updates_its_row_runs_once(Server server)
        {
            await using var api = await StartAsync(server, db =>
                db.QueryAsync("UPDATE things SET status = 'taken' WHERE status = 'draft' RETURNING id, title")
            );

            await api.AcceptsAsync("{'title':'new'}");

            Assert.Equal("new|taken", await api.Database.ReadAsync("SELECT title, status FROM things"));
        }

        public static MatrixTheoryData<Server, string> IndirectLoaders =>
            new([Server.PostgreSql, Server.MariaDb], ["dapper"]);

        [Theory]
        [MemberData(nameof(IndirectLoaders))]
        public Task A_condition_also_counts_if_the_loader_uses_the_connection(Server server, string loader) =>
            new LoaderConditionTests().A_condition_that_turns_false_while_the_lock_is_awaited_is_a_404(server, loader);
    }
}

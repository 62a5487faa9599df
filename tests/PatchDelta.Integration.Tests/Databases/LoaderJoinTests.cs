namespace PatchDelta.Tests;

/// <summary>Post 7 is in blog 1 and answers post 1, which has the same title. Only post 7 may ever change.</summary>
[SqlStoreOnly("On EF Core, a loader's columns are read by EF Core.")]
public class LoaderJoinTests
{
    private const string Schema = """
        CREATE TABLE blog (id INTEGER PRIMARY KEY, title VARCHAR(20), owner VARCHAR(20));
        CREATE TABLE things (id INTEGER PRIMARY KEY, title VARCHAR(20), blog_id INTEGER, parent_id INTEGER);
        CREATE TABLE stats (id INTEGER PRIMARY KEY, hits INTEGER);
        INSERT INTO blog VALUES (1, 'blog', 'ada');
        INSERT INTO things VALUES (1, 'old', 1, NULL), (7, 'old', 1, 1);
        INSERT INTO stats VALUES (1, 0), (7, 0);
        """;

    private const string Rows = "SELECT id, title FROM things ORDER BY id";

    private static readonly string[] Clear =
    [
        "SELECT * FROM blog b JOIN things p ON p.blog_id = b.id WHERE p.id = @id",
        "SELECT * FROM things p JOIN blog b ON p.blog_id = b.id WHERE p.id = @id",
        "SELECT b.id, b.title, p.id, p.title FROM blog b, things p WHERE p.blog_id = b.id AND p.id = @id",
        "SELECT * FROM blog things JOIN things blog ON blog.blog_id = things.id WHERE blog.id = @id",
        "SELECT * FROM blog_view b JOIN things p ON p.blog_id = b.id WHERE p.id = @id",
        "SELECT * FROM (SELECT id, owner FROM blog) b JOIN things p ON p.blog_id = b.id WHERE p.id = @id",
        "WITH b AS (SELECT id, count(*) AS n FROM blog GROUP BY id) SELECT * FROM b JOIN things p ON p.blog_id = b.id WHERE p.id = @id",
        "SELECT p.* FROM things parent JOIN things p ON p.parent_id = parent.id WHERE p.id = @id",
        "SELECT v.* FROM blog b JOIN post_view v ON v.blog_id = b.id WHERE v.id = @id",
        "SELECT * FROM blog b JOIN things p ON p.blog_id = b.id WHERE p.id = @id GROUP BY b.id, b.title, b.owner, p.id, p.title, p.blog_id, p.parent_id ORDER BY b.owner, p.title",
        "WITH p AS (SELECT * FROM things) SELECT p.* FROM blog b JOIN p ON p.blog_id = b.id WHERE p.id = @id",
        "SELECT * FROM post_view WHERE id = @id",
        "SELECT * FROM stats JOIN things USING (id) WHERE id = @id",
        "SELECT s.id, p.title FROM stats s JOIN things p ON p.id = s.id WHERE p.id = @id",
        "SELECT * FROM stats s JOIN post_view p ON p.id = s.id WHERE p.id = @id",
        "SELECT id, title FROM things WHERE id = @id UNION SELECT id, title FROM things WHERE id = -1 -- no such post",
    ];

    private static readonly string[] Doubtful =
    [
        "SELECT * FROM things parent JOIN things p ON p.parent_id = parent.id WHERE p.id = @id",
        "SELECT * FROM things p JOIN things parent ON p.parent_id = parent.id WHERE p.id = @id",
        "SELECT * FROM things parent JOIN post_view p ON p.parent_id = parent.id WHERE p.id = @id",
        "SELECT * FROM things parent JOIN (SELECT * FROM things) p ON p.parent_id = parent.id WHERE p.id = @id",
        "SELECT b.id, p.title FROM blog b JOIN things p ON p.blog_id = b.id WHERE p.id = @id",
        "SELECT b.id, p.title FROM blog b JOIN post_view p ON p.blog_id = b.id WHERE p.id = @id",
        "SELECT b.* FROM blog b JOIN things p ON p.blog_id = b.id WHERE p.id = @id",
        "SELECT b.id AS id, p.title FROM blog b JOIN things p ON p.blog_id = b.id WHERE p.id = @id",
    ];

    [Theory]
    [OnEachServer]
    public async Task A_join_patches_the_row_of_the_entitys_own_table(Server server)
    {
        var query = "";
        await using var api = await StartAsync(server, () => query);
        foreach (var clear in Clear)
        {
            query = clear;
            await api.Database.RunAsync("UPDATE things SET title = 'old'");

            var answer = await api.SendAsync("{'title':'new'}");

            var error = api.Exceptions.LastOrDefault()?.Message;
            Assert.Equal(
                (clear, null, 200, "1|old;7|new"),
                (clear, error, answer.Status, await api.Database.ReadAsync(Rows))
            );
        }
    }

    [Theory]
    [OnEachServer]
    public async Task A_query_that_leaves_the_key_in_doubt_throws_and_names_the_remedy(Server server)
    {
        var query = "";
        await using var api = await StartAsync(server, () => query);
        foreach (var doubtful in Doubtful)
        {
            query = doubtful;

            var answer = await api.SendAsync("{'title':'new'}");

            Assert.Equal((doubtful, 500, "1|old;7|old"), (doubtful, answer.Status, await api.Database.ReadAsync(Rows)));
            Assert.True(api.Exceptions.TryDequeue(out var error));
            Assert.Contains("SELECT t.* FROM things t", error.Message);
        }
    }

    [Theory]
    [OnEachServer]
    public async Task A_join_is_surveyed_again_after_a_migration_moves_its_columns(Server server)
    {
        await using var api = await StartAsync(server, () => Clear[0]);
        await api.AcceptsAsync("{'title':'first'}");
        await api.Database.RunAsync("ALTER TABLE blog ADD founder INTEGER NOT NULL DEFAULT 1");

        await api.AcceptsAsync("{'title':'second'}");

        Assert.Equal("1|old;7|second", await api.Database.ReadAsync(Rows));
    }

    [Theory]
    [OnEachServer]
    public async Task What_the_query_computes_is_never_taken_for_the_stored_value(Server server)
    {
        await using var api = await StartAsync(server, () =>
            "SELECT id, COALESCE(title, 'x') AS title FROM things WHERE id = @id"
        );
        await api.Database.RunAsync("UPDATE things SET title = NULL");

        Assert.Equal("null", (await api.AcceptsAsync("{}"))["title"]);
        await api.AcceptsAsync("{'title':'x'}");

        Assert.Equal("1|NULL;7|x", await api.Database.ReadAsync(Rows));
    }

    private static async Task<TestApi> StartAsync(Server server, Func<string> query)
    {
        var database = await TestDatabase.CreateAsync(server, Schema);
        await database.RunAsync("CREATE VIEW post_view AS SELECT * FROM things");
        await database.RunAsync("CREATE VIEW blog_view AS SELECT id, owner FROM blog");
        return await TestApi.StartAsync<Post>(database, p =>
            p.AllowAll().Load(db => db.QueryAsync(query(), new { id = 7 }))
        );
    }

    [Table("things")]
    private sealed record Post(int Id, string? Title);
}

using Microsoft.AspNetCore.Hosting;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests;

/// <summary>Which row a route means.</summary>
public class RouteKeyTests
{
    private const string Posts = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, blog_id INTEGER, title VARCHAR(9));
        INSERT INTO things VALUES (1, 1, 'a'), (7, 1, 'a')
        """;

    [Theory]
    [InlineData("/blogs/{id}/posts/{postId}", "/blogs/1/posts/7", null)]
    [InlineData("/blogs/{id}/posts/{post_id:int}", "/blogs/1/posts/7", null)]
    [InlineData("/posts/{postId}", "/posts/7", null)]
    [InlineData("/{version}/posts/{id}", "/1/posts/7", null)]
    [InlineData("/posts/{postId}/replies/{id}", "/posts/1/replies/7", "{postId} is not used")]
    [InlineData("/blogs/{id}/posts/{number}", "/blogs/7/posts/1", "{number} is not used")]
    [InlineData("/blogs/{blogId}/posts/{id}", "/blogs/2/posts/7", "Nothing checks {blogId} against 'BlogId'")]
    public async Task The_key_is_the_last_value_that_names_it_and_a_doubtful_route_gets_one_warning(
        string route,
        string path,
        string? warning
    )
    {
        await using var api = await TestApi.StartAsync(await TestDatabase.CreateAsync(Server.Sqlite, Posts), app =>
            app.MapPatchDelta<Post>(route, p => p.Allow(x => x.Title))
        );

        (await api.Client.AskAsync(path, Requests.Body("{'title':'b'}"))).Is(200);

        Assert.Equal("1|a;7|b", await api.Database.ReadAsync("SELECT id, title FROM things ORDER BY id"));
        var warnings = api.Logs.Where(line => line.StartsWith($"PATCH {route}: ", StringComparison.Ordinal)).ToList();
        Assert.Equal(warning is null ? 0 : 1, warnings.Count);
        Assert.All(warnings, line => Assert.Contains(warning, line));
    }

    [Theory]
    [OnEachServer]
    public async Task A_groups_id_is_the_parents_and_a_scope_checks_it(Server server)
    {
        await using var api = await TestApi.StartAsync(await TestDatabase.CreateAsync(server, Posts), app =>
            app.MapGroup("/blogs/{id}")
                .MapPatchDelta<Post>("/posts/{postId}", p =>
                    p.AllowAll().Scope(x => x.BlogId, http => http.Request.RouteValues["id"])
                )
        );

        await api.RefusesAsync(Requests.Body("{'title':'b'}"), 404, "not_found", "/blogs/7/posts/7");
        (await api.Client.AskAsync("/blogs/1/posts/7", Requests.Body("{'title':'b'}"))).Is(200);

        Assert.Equal("1|a;7|b", await api.Database.ReadAsync("SELECT id, title FROM things ORDER BY id"));
    }

    [Theory]
    [OnEachServer]
    public async Task An_encoded_slash_in_a_key_is_a_slash_and_an_encoded_percent_sign_is_not(Server server)
    {
        await using var database = await TestDatabase.CreateAsync(
            server,
            """
            CREATE TABLE things (id VARCHAR(20) PRIMARY KEY, step INTEGER);
            INSERT INTO things VALUES ('INV/24', 0), ('INV%2F24', 0), ('a/b%2Fc å', 0), ('x/y', 0)
            """
        );
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.Services.AllowManyEfCoreProviders();
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        builder
            .Services.AddRouting()
            .AddPatchDelta(o => o.UseConnection(_ => database.Connect()).Naming = NamingRule.SnakeCase);
        if (this is IOnEfCore)
        {
            builder
                .Services.AddDbContext<TableContext<Invoice>>(o => o.UseServer(server, database.ConnectionString))
                .Configure<PatchDeltaOptions>(o => o.UseDbContext<TableContext<Invoice>>());
        }

        await using var app = builder.Build();
        app.MapPatchDelta<Invoice>("/{shop}/{id}", i => i.AllowAll());
        app.MapPatchDelta<Invoice>("/{id}", i =>
            i.AllowAll()
                .Load(db => db.QueryAsync("SELECT * FROM things WHERE id = @id", new { id = db.Route<string>("id") }))
        );
        await app.StartAsync();
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false })
        {
            BaseAddress = new Uri(app.Urls.Single()),
        };

        string[] paths = ["/100%25/INV%2f24", "/s/INV%252F24?q=%2F", "/s/a%2Fb%252Fc%20%C3%A5", "/x%2Fy"];
        foreach (var (index, path) in paths.Index())
        {
            (await client.AskAsync(path, Requests.Body($"{{'step':{index + 1}}}"))).Is(200);
        }

        Assert.Equal(
            "INV/24;INV%2F24;a/b%2Fc å;x/y",
            await database.ReadAsync("SELECT id FROM things WHERE step > 0 ORDER BY step")
        );
    }

    [Table("things")]
    private sealed record Post(int Id, int BlogId, string Title);

    [Table("things")]
    private sealed record Invoice(string Id, int Step);
}

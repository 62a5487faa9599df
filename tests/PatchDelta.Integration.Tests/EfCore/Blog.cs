using System.Data;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.EfCore;

/// <summary>Posts and an outbox, in plain tables that every provider can use.</summary>
internal sealed class Blog(DbContextOptions<Blog> options) : DbContext(options)
{
    public const string FullTextIndex = "CREATE FULLTEXT INDEX words ON things (body);";

    private const string Schema = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, slug VARCHAR(20) NOT NULL, body VARCHAR(100) NOT NULL, likes INTEGER NOT NULL,
            CONSTRAINT things_slug_key UNIQUE (slug));
        INSERT INTO things VALUES (1, 'a', 'apples', 0), (2, 'b', 'bananas', 0), (3, 'c', 'cherries', 0);
        CREATE TABLE updates (id INTEGER PRIMARY KEY);
        CREATE TABLE editors (id INTEGER PRIMARY KEY);
        """;

    public DbSet<Post> Posts => Set<Post>();

    public DbSet<Notice> Outbox => Set<Notice>();

    public static async Task<TestApi> StartAsync(
        Server server,
        Action<WebApplication> map,
        string more = "",
        Action<IServiceCollection>? services = null
    )
    {
        var settings = server == Server.MariaDb ? "AllowUserVariables=true" : "";
        var database = await TestDatabase.CreateAsync(server, Schema + more, settings);
        return await TestApi.StartAsync(
            database,
            app =>
            {
                app.MapGet("/things/{id}", async (int id, Blog db) => PatchResults.Ok(await db.Posts.FindAsync(id)));
                map(app);
            },
            o => o.UseDbContext<Blog>().LockTimeout = TimeSpan.FromMinutes(1),
            all =>
            {
                all.AddDbContext<Blog>(o => o.UseServer(server, database.ConnectionString));
                services?.Invoke(all);
            }
        );
    }

    /// <summary>A filter that runs the endpoint in a transaction of the app's, and commits it only for a success.</summary>
    public static async ValueTask<object?> InTransactionAsync(
        EndpointFilterInvocationContext context,
        EndpointFilterDelegate next
    )
    {
        var db = context.HttpContext.RequestServices.GetRequiredService<Blog>();
        await using var transaction = await db.Database.BeginTransactionAsync(IsolationLevel.ReadCommitted);
        var result = await next(context);
        if (result is not IStatusCodeHttpResult { StatusCode: >= 400 })
        {
            await transaction.CommitAsync();
        }

        return result;
    }

    /// <summary>The first post's slug, body and likes, and the number of notices.</summary>
    public static Task<string> StateAsync(TestApi api) =>
        api.Database.ReadAsync("SELECT slug, body, likes, (SELECT count(*) FROM updates) FROM things WHERE id = 1");

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        // EF Core writes tables in the order of their names, so an editor, then a post, then a notice.
        modelBuilder.Entity<Editor>().ToTable("editors").Property(e => e.Id).ValueGeneratedNever();
        modelBuilder.Entity<Post>().ToTable("things");
        modelBuilder.Entity<Notice>().ToTable("updates").Property(n => n.Id).ValueGeneratedNever();
        foreach (var property in modelBuilder.Model.GetEntityTypes().SelectMany(type => type.GetProperties()))
        {
            property.SetColumnName(property.Name.ToLowerInvariant());
        }
    }
}

public sealed class Post
{
    public int Id { get; set; }

    public string Slug { get; set; } = "";

    public string Body { get; set; } = "";

    public int Likes { get; set; }
}

public sealed record Notice(int Id);

public sealed record Editor(int Id);

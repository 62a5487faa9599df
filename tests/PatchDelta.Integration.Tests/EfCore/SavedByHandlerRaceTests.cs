using System.Transactions;
using Microsoft.AspNetCore.Mvc;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;
using PatchDelta.Tests.Controllers;

namespace PatchDelta.Tests.EfCore;

/// <summary>What a handler that saves by itself acknowledges while others write its row.</summary>
[EfCoreOnly("The handler saves through its context.")]
public class SavedByHandlerRaceTests
{
    private const int Clients = 40;

    public static TheoryData<Server> Servers => new(Providers.Servers);

    public static MatrixTheoryData<Server, string> Ways =>
        new(Providers.Servers, ["saves", "blocks", "reads untracked", "adds a notice"]);

    public static MatrixTheoryData<Server, string> OtherWrites =>
        new(Providers.Servers, ["ExecuteUpdate", "ExecuteSql", "its connection", "another context"]);

    [Theory]
    [MemberData(nameof(Ways))]
    public async Task A_value_that_another_writer_has_stored_since_the_checks_is_not_acknowledged(
        Server server,
        string way
    )
    {
        TestApi api = null;
        api = await StartAsync(server, async (Patch<Post> patch, Blog db, HttpContext http) =>
        {
            if (http.Request.Headers.ContainsKey("X-Overtaken"))
            {
                await api.Database.RunAsync("UPDATE things SET likes = likes + 1 WHERE id = 1");
            }

            var posts = way == "reads untracked" ? db.Posts.AsNoTracking() : db.Posts;
            var post = await posts.SingleAsync(p => p.Id == 1);
            if (post.Likes != patch.Updated.Likes)
            {
                db.Attach(post).Entity.Likes = patch.Updated.Likes;
            }

            db.Outbox.AddRange(way == "adds a notice" ? [new Notice(post.Likes)] : []);
            _ = way == "blocks" ? db.SaveChanges() : await db.SaveChangesAsync();
            return PatchResults.Ok(post);
        });
        await using var running = api;

        (await api.SendAsync("{'likes':1}", "X-Overtaken: yes", $"If-Match: {(await api.GetAsync()).ETag}")).Is(412);
        (await api.SendAsync("{'likes':2}", "X-Overtaken: yes")).Is(409);
        Assert.Equal("a|apples|2|0", await Blog.StateAsync(api));

        await api.AcceptsAsync("{'likes':2}", $"If-Match: {(await api.GetAsync()).ETag}");
        await api.AcceptsAsync("{'likes':3}");
        Assert.Equal("3;0;0", await api.Database.ReadAsync("SELECT likes FROM things ORDER BY id"));
    }

    [Fact]
    public async Task A_handler_that_writes_on_a_connection_of_its_own_may_read_the_row_back()
    {
        await using var api = await StartAsync(Server.Sqlite, async (Patch<Post> patch, Blog db) =>
        {
            await using var own = Drivers.Connect(Server.Sqlite, db.Database.GetConnectionString());
            await own.ExecuteAsync("UPDATE things SET likes = @Likes WHERE id = 1", patch.Updated);
            return PatchResults.Ok(await db.Posts.FindAsync(1));
        });

        Assert.Equal("5", (await api.AcceptsAsync("{'likes':5}"))["likes"]);
    }

    [Fact]
    public async Task Nor_does_a_controllers_action_acknowledge_it()
    {
        await using var api = await Blog.StartAsync(
            Server.Sqlite,
            app => app.MapControllers(),
            services: s => s.AddOnly(typeof(Overtaken))
        );

        (await api.SendAsync("{'likes':1}", $"If-Match: {(await api.GetAsync()).ETag}")).Is(412);
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task Nor_is_it_acknowledged_after_a_save_of_other_rows(Server server)
    {
        TestApi api = null;
        api = await StartAsync(server, async (Patch<Post> patch, Blog db) =>
        {
            db.Outbox.Add(new Notice(1));
            await db.SaveChangesAsync();
            await api.Database.RunAsync("UPDATE things SET likes = 1 WHERE id = 1");
            (await db.Posts.FindAsync(1)).Likes = patch.Updated.Likes;
            await db.SaveChangesAsync();
            return Results.NoContent();
        });
        await using var running = api;

        (await api.SendAsync("{'likes':1}")).Is(409);
    }

    [Theory]
    [InlineData(Server.PostgreSql)]
    [InlineData(Server.MariaDb)]
    public async Task A_save_in_a_TransactionScope_is_not_taken_for_anothers(Server server)
    {
        await using var api = await StartAsync(server, async (Patch<Post> patch, Blog db) =>
        {
            var post = await db.Posts.FindAsync(1);
            using var scope = new TransactionScope(TransactionScopeAsyncFlowOption.Enabled);
            post.Likes = patch.Updated.Likes;
            await db.SaveChangesAsync();
            scope.Complete();
            return Results.NoContent();
        });

        (await api.SendAsync("{'likes':1}")).Is(204);

        Assert.Equal("a|apples|1|0", await Blog.StateAsync(api));
    }

    [Theory]
    [MemberData(nameof(OtherWrites))]
    public async Task The_handlers_own_unguarded_write_is_not_taken_for_anothers(Server server, string way)
    {
        const string Sql = "UPDATE things SET likes = 5 WHERE id = 1";
        await using var api = await StartAsync(
            server,
            async (Patch<Post> patch, Blog db, DbContextOptions<Blog> options) =>
            {
                await using var other = new Blog(options);
                (await other.Posts.FindAsync(1)).Likes = patch.Updated.Likes;
                await (
                    way switch
                    {
                        "ExecuteUpdate" => db
                            .Posts.Where(p => p.Id == 1)
                            .ExecuteUpdateAsync(s => s.SetProperty(p => p.Likes, 5)),
                        "ExecuteSql" => db.Database.ExecuteSqlRawAsync(Sql),
                        "its connection" => db.Database.GetDbConnection().ExecuteAsync(Sql),
                        _ => other.SaveChangesAsync(),
                    }
                );
                await db.SaveChangesAsync();
                return PatchResults.Ok(await db.Posts.FindAsync(1));
            }
        );

        Assert.Equal("5", (await api.AcceptsAsync("{'likes':5}"))["likes"]);
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task A_save_of_other_rows_stands_if_the_row_changes_only_afterwards(Server server)
    {
        TestApi api = null;
        api = await StartAsync(server, async (Patch<Post> patch, Blog db) =>
        {
            db.Outbox.Add(new Notice((await db.Posts.FindAsync(1)).Id));
            await db.SaveChangesAsync();
            await api.Database.RunAsync("UPDATE things SET likes = 7 WHERE id = 1");
            await db.SaveChangesAsync();
            return Results.NoContent();
        });
        await using var running = api;

        (await api.SendAsync("{}")).Is(204);

        Assert.Equal("a|apples|7|1", await Blog.StateAsync(api));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task Each_acknowledged_increment_under_If_Match_is_kept(Server server)
    {
        await using var api = await StartAsync(server, async (Patch<Post> patch, Blog db) =>
        {
            var post = await db.Posts.FindAsync(1);
            post.Likes = patch.Updated.Likes;
            await db.SaveChangesAsync();
            return PatchResults.Ok(post);
        });

        await Task.WhenAll(Enumerable.Range(0, Clients).Select(_ => Task.Run(IncrementAsync)));

        Assert.Equal($"a|apples|{Clients}|0", await Blog.StateAsync(api));

        async Task IncrementAsync()
        {
            Answer answer;
            do
            {
                var got = await api.GetAsync();
                var likes = got.Json.GetProperty("likes").GetInt32() + 1;
                answer = await api.SendAsync($"{{'likes':{likes}}}", $"If-Match: {got.ETag}");
            } while (answer.Status == 412);

            answer.Is(200);
        }
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task Two_saves_are_undone_together_only_in_a_transaction(Server server)
    {
        await using var api = await StartAsync(server, async (Patch<Post> patch, Blog db, HttpContext http) =>
        {
            var isAtomic = http.Request.Headers.ContainsKey("X-Atomic");
            await using var transaction = isAtomic ? await db.Database.BeginTransactionAsync() : null;
            (await db.Posts.FindAsync(1)).Likes = patch.Updated.Likes;
            await db.SaveChangesAsync();
            db.Outbox.Add(new Notice(1));
            await db.SaveChangesAsync();
            await (transaction?.CommitAsync() ?? Task.CompletedTask);
            return Results.NoContent();
        });
        (await api.SendAsync("{'likes':1}", "X-Atomic: yes")).Is(204);

        await api.RefusesAsync("{'likes':2}", 409, "conflict", "X-Atomic: yes");
        (await api.SendAsync("{'likes':3}")).Is(500);

        Assert.Equal("a|apples|3|1", await Blog.StateAsync(api));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task In_a_transaction_that_began_before_the_checks_patches_wait_for_each_other(Server server)
    {
        await using var api = await Blog.StartAsync(server, app =>
            app.MapPatch("/things/{id}", async (Patch<Post> patch, Blog db) =>
                {
                    var post = await db.Posts.FindAsync(1);
                    post.Likes = patch.Original.Likes + 1;
                    await db.SaveChangesAsync();
                    db.Outbox.Add(new Notice(post.Likes));
                    await db.SaveChangesAsync();
                    return PatchResults.Ok(post);
                })
                .AddEndpointFilter(Blog.InTransactionAsync)
                .WithPatchDelta<Post>(p => p.AllowAll().SavedByHandler())
        );

        await Task.WhenAll(Enumerable.Range(0, Clients).Select(_ => Task.Run(() => api.AcceptsAsync("{}"))));

        Assert.Equal($"a|apples|{Clients}|{Clients}", await Blog.StateAsync(api));
    }

    private static Task<TestApi> StartAsync(Server server, Delegate handler) =>
        Blog.StartAsync(server, app =>
            app.MapPatch("/things/{id}", handler).WithPatchDelta<Post>(p => p.AllowAll().SavedByHandler())
        );

    private sealed class Rules : IPatchRules<Post>
    {
        public void Configure(PatchEndpointBuilder<Post> endpoint) => endpoint.AllowAll().SavedByHandler();
    }

    private sealed class Overtaken(Blog db) : ControllerBase
    {
        [HttpPatch("things/{id}"), PatchRules<Rules>]
        public async Task<IActionResult> Patch(Patch<Post> patch)
        {
            await using var other = Drivers.Connect(Server.Sqlite, db.Database.GetConnectionString());
            await other.ExecuteAsync("UPDATE things SET likes = 1 WHERE id = 1");
            Assert.Equal(patch.Updated.Likes, (await db.Posts.FindAsync(1)).Likes);
            await db.SaveChangesAsync();
            return NoContent();
        }
    }
}

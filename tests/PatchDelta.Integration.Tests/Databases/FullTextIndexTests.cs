using Microsoft.EntityFrameworkCore;
using PatchDelta.Tests.EfCore;

namespace PatchDelta.Tests;

/// <summary>
/// MariaDB does not take a FULLTEXT index back to a savepoint. Writing the row again then stops the server, and
/// committing leaves the row out of the index.
/// </summary>
public class FullTextIndexTests
{
    private const int Count = 20;

    private static readonly string Schema = $"""
        CREATE TABLE things (id INTEGER PRIMARY KEY, slug VARCHAR(20) NOT NULL, body VARCHAR(100) NOT NULL, version INTEGER NOT NULL,
            CONSTRAINT things_slug_key UNIQUE (slug), FULLTEXT (body));
        INSERT INTO things VALUES {Batch.Repeat(Count, id => $"({id}, 's{id}', 'before', 1)")};
        """;

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(11)]
    [InlineData(Count)]
    public async Task A_batch_names_the_item_that_breaks_a_unique_key(int id)
    {
        await using var api = await Batch.StartAsync<Article>(Server.MariaDb, Schema);

        await api.TurnsAwayAsync(Items(id), 409, "conflict", $"/items/{id - 1}/patch/slug invalid");
        Assert.Equal($"{Count}", await MatchesAsync(api, "before"));

        await api.SavesAsync(Items());
        Assert.Equal(("0", $"{Count}"), (await MatchesAsync(api, "before"), await MatchesAsync(api, "after")));
    }

    [Fact]
    public async Task A_batch_names_each_such_item()
    {
        await using var api = await Batch.StartAsync<Article>(Server.MariaDb, Schema);

        await api.TurnsAwayAsync(
            Items(7, 8, 19),
            409,
            "conflict",
            "/items/6/patch/slug invalid, /items/7/patch/slug invalid, /items/18/patch/slug invalid"
        );
    }

    [Fact]
    public async Task A_batch_names_the_item_when_only_a_trigger_writes_the_index()
    {
        await using var api = await Batch.StartAsync<Article>(
            Server.MariaDb,
            Schema
                + """
                CREATE TABLE search (id INTEGER PRIMARY KEY, body VARCHAR(100), FULLTEXT (body)) SELECT id, body FROM things;
                ALTER TABLE things DROP INDEX body;
                CREATE TRIGGER t AFTER UPDATE ON things FOR EACH ROW UPDATE search SET body = NEW.body WHERE id = NEW.id;
                """
        );

        await api.TurnsAwayAsync(Items(15), 409, "conflict", "/items/14/patch/slug invalid");
    }

    /// <summary>An item for each row that changes its body. Those that are named also take the third row's slug.</summary>
    private static string Items(params int[] clashing) =>
        Batch.Repeat(Count, id =>
            $"{{'key':{id},'patch':{{'body':'after'{(clashing.Contains(id) ? ",'slug':'s3'" : "")}}}}}"
        );

    private static Task<string> MatchesAsync(TestApi api, string word) =>
        api.Database.ReadAsync($"SELECT count(*) FROM things WHERE MATCH (body) AGAINST ('{word}' IN BOOLEAN MODE)");

    [Table("things")]
    public sealed record Article(
        int Id,
        string Slug,
        string Body,
        [property: DeltaObjectVersion, ConcurrencyCheck] int Version
    );

    [SqlStoreOnly("Only the SQL store undoes a loader and calls it again.")]
    public sealed class OnSqlStore
    {
        [Fact]
        public async Task A_loader_that_reads_and_then_writes_the_index_is_undone_and_called_again()
        {
            await using var api = await TestApi.StartAsync<Article>(
                await TestDatabase.CreateAsync(Server.MariaDb, Schema),
                t => t.AllowAll().Load(LoadAsync)
            );

            await api.AcceptsAsync("{'body':'after'}");

            Assert.Equal("after;before seen", await api.Database.ReadAsync("SELECT body FROM things WHERE id < 3"));
            Assert.Equal(("1", "1"), (await MatchesAsync(api, "after"), await MatchesAsync(api, "seen")));

            // It does not yield, as when a query's answer has come by the time that it is awaited.
            static Task<Article?> LoadAsync(LoadContext<Article> db)
            {
                var article = db.QueryAsync("SELECT * FROM things WHERE id = 1").GetAwaiter().GetResult();
                db.Connection.Execute(
                    "UPDATE things SET body = CONCAT(body, ' seen') WHERE id = 2",
                    transaction: db.Transaction
                );
                return Task.FromResult(article);
            }
        }
    }

    [EfCoreOnly("The app and its handlers save through the context.")]
    public sealed class WithContext
    {
        private const string SecondClashes =
            "{'key':1,'patch':{'body':'pears'}},{'key':2,'patch':{'body':'plums','slug':'c'}}";

        [Fact]
        public async Task A_batch_in_the_apps_transaction_names_its_item()
        {
            await using var api = await Blog.StartAsync(
                Server.MariaDb,
                app =>
                    app.MapPatchDeltaBatch<Post>("/things", p => p.AllowAll())
                        .AddEndpointFilter(Blog.InTransactionAsync),
                Blog.FullTextIndex
            );

            var answer = await api.RefusesAsync(Batch.Body(SecondClashes), 409, "conflict", Batch.Path);

            Assert.Equal(("/items/1/patch/slug invalid", "1"), (answer.Violations, await MatchesAsync(api, "apples")));
        }

        [Fact]
        public async Task A_row_that_the_failed_batch_had_inserted_is_not_taken_for_the_fault()
        {
            await using var api = await Blog.StartAsync(
                Server.MariaDb,
                app =>
                    app.MapPatchDeltaBatch<Post>("/things", p => p.AllowAll())
                        .AddEndpointFilter(
                            (context, next) =>
                            {
                                context.HttpContext.RequestServices.GetRequiredService<Blog>().Add(new Editor(1));
                                return next(context);
                            }
                        ),
                Blog.FullTextIndex
            );

            var answer = await api.RefusesAsync(Batch.Body(SecondClashes), 409, "conflict", Batch.Path);

            Assert.Equal("/items/1/patch/slug invalid", answer.Violations);
            Assert.Equal("", await api.Database.ReadAsync("SELECT id FROM editors"));
        }

        [Theory]
        [InlineData(true)]
        [InlineData(false)]
        public async Task Nothing_is_saved_after_a_handlers_failed_save_that_wrote_the_index(bool savesAgain)
        {
            await using var api = await StartWithFailingSaveAsync(savesAgain);

            Assert.Contains("FULLTEXT", (await api.ThrowsAsync("{'body':'pears'}")).Message);

            Assert.Equal(("a|apples|0|1", "1"), (await Blog.StateAsync(api), await MatchesAsync(api, "apples")));
        }

        [Fact]
        public async Task A_handler_goes_on_after_a_failed_save_that_left_the_index_alone()
        {
            await using var api = await StartWithFailingSaveAsync(savesAgain: true);

            await api.AcceptsAsync("{'likes':5}");

            Assert.Equal("a|apples|5|1", await Blog.StateAsync(api));
        }

        [Fact]
        public async Task A_handler_may_correct_the_very_row_that_its_save_failed_for()
        {
            await using var api = await StartAsync(
                async (Patch<Post> patch, Blog db) =>
                {
                    await Assert.ThrowsAsync<DbUpdateException>(() => db.SaveChangesAsync());
                    patch.Entity<Post>().Slug += "2";
                    return await patch.SaveAsync();
                }
            );

            await api.AcceptsAsync("{'slug':'b','body':'pears'}");

            Assert.Equal(("b2|pears|0|1", "1"), (await Blog.StateAsync(api), await MatchesAsync(api, "pears")));
        }

        private static Task<TestApi> StartWithFailingSaveAsync(bool savesAgain) =>
            StartAsync(
                async (Patch<Post> patch, Blog db) =>
                {
                    var repeated = db.Outbox.Add(new Notice(1));
                    await Assert.ThrowsAsync<DbUpdateException>(() => db.SaveChangesAsync());
                    repeated.State = EntityState.Detached;
                    await (savesAgain ? db.SaveChangesAsync() : Task.CompletedTask);
                    return await patch.SaveAsync();
                }
            );

        private static Task<TestApi> StartAsync(Delegate handler) =>
            Blog.StartAsync(
                Server.MariaDb,
                app => app.MapPatch("/things/{id}", handler).WithPatchDelta<Post>(p => p.AllowAll()),
                Blog.FullTextIndex + "INSERT INTO updates VALUES (1)"
            );
    }
}

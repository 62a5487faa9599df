using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.EfCore;

/// <summary>A key that is a text in the entity, and something else in the table.</summary>
[EfCoreOnly("It is about value converters on keys.")]
public class ConvertedKeyTests
{
    [Theory]
    [InlineData(Server.Sqlite)]
    [InlineData(Server.PostgreSql)]
    [InlineData(Server.MariaDb)]
    public async Task A_text_that_is_no_number_finds_no_row(Server server)
    {
        await using var api = await StartAsync<NumberContext>(server);

        await FindsNoRowAsync(api, "2x", "x", "99999999999999999999");
        await api.SavesAsync("{'key':'0','patch':{'qty':1}},{'key':'02','patch':{'qty':2}}");

        Assert.Equal("1;2;0", await api.Database.ReadAsync("SELECT qty FROM things ORDER BY id"));
    }

    [Fact]
    public async Task A_text_that_the_apps_converter_refuses_finds_no_row()
    {
        await using var api = await StartAsync<HexContext>(Server.Sqlite);

        await FindsNoRowAsync(api, "x");
        await api.SavesAsync("{'key':'0','patch':{'qty':1}},{'key':'0014','patch':{'qty':2}}");

        Assert.Equal("1;0;2", await api.Database.ReadAsync("SELECT qty FROM things ORDER BY id"));
    }

    private static async Task FindsNoRowAsync(TestApi api, params string[] keys)
    {
        foreach (var key in keys)
        {
            await api.RefusesAsync(Requests.Body("{'qty':9}"), 404, "not_found", $"/things/{key}");
            var items = $"{{'key':'2','patch':{{'qty':9}}}},{{'key':'{key}','patch':{{'qty':9}}}}";
            var answer = await api.RefusesAsync(Batch.Body(items), 404, "not_found", Batch.Path);
            Assert.Equal("/items/1/key not_found", answer.Violations);
            await api.RefusesAsync(Batch.Body($"{{'key':'{key}','patch':{{'qty':9}}}}"), 404, "not_found", Batch.Path);
        }
    }

    private static async Task<TestApi> StartAsync<TContext>(Server server)
        where TContext : DbContext
    {
        var database = await TestDatabase.CreateAsync(
            server,
            """
            CREATE TABLE things (id BIGINT PRIMARY KEY, qty INTEGER NOT NULL);
            INSERT INTO things VALUES (0, 0), (2, 0), (20, 0);
            """,
            server == Server.MariaDb ? "AllowUserVariables=true" : ""
        );
        return await TestApi.StartAsync(
            database,
            app => Bookings.Map<Post>(app, post => post.AllowAll()),
            options => options.UseDbContext<TContext>(),
            services => services.AddDbContext<TContext>(options => options.UseServer(server, database.ConnectionString))
        );
    }

    [Table("things")]
    public class Post
    {
        [Column("id")]
        public string Id { get; set; } = "";

        [Column("qty")]
        public int Qty { get; set; }
    }

    public sealed class NumberContext(DbContextOptions<NumberContext> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) =>
            modelBuilder.Entity<Post>().Property(post => post.Id).HasConversion<long>();
    }

    public sealed class HexContext(DbContextOptions<HexContext> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) =>
            modelBuilder
                .Entity<Post>()
                .Property(post => post.Id)
                .HasConversion(text => Convert.ToInt64(text, 16), number => Convert.ToString(number, 16));
    }
}

using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.Creation;

/// <summary>A new entity with owned objects, a navigation and a tenant that its context stamps.</summary>
[EfCoreOnly("These are parts of an EF Core model.")]
public class NewGraphTests : IOnEfCore
{
    private const string Path = "/shelves/1/boxes/a";

    [Theory]
    [OnEachServer]
    public async Task Owned_objects_are_inserted_with_the_values_that_were_sent(Server server)
    {
        await using var database = await TestDatabase.CreateAsync(server);
        await using var api = await StartAsync(database, box => box.AllowAll());

        await SendAsync(
            api,
            Path,
            "{'title':'x','lid':{'colour':'red','width':0},'seals':[{'mark':'m','depth':0},{'mark':'n'}]}",
            201
        );
        await SendAsync(api, "/shelves/1/boxes/b", "{'title':'y','lid':{'colour':'blue'}}", 201);
        await SendAsync(api, "/shelves/1/boxes/c", "{'title':'z'}", 201);

        Assert.Equal(
            "a|red|0|north;b|blue|4|north;c|NULL|4|north",
            await database.ReadAsync("SELECT name, colour, width, tenant FROM boxes ORDER BY name")
        );
        Assert.Equal("m|0;n|6", await database.ReadAsync("SELECT mark, depth FROM seals ORDER BY mark"));
    }

    [Fact]
    public async Task A_condition_sees_the_row_that_the_routes_foreign_key_names()
    {
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite);
        await using var api = await StartAsync(database, box =>
            box.AllowAll().Query((all, _) => all.Include(b => b.Shelf)).Where((b, _) => b.Shelf.Label == "open")
        );

        await SendAsync(api, "/shelves/2/boxes/a", "{'title':'x'}", 404);
        await SendAsync(api, "/shelves/3/boxes/a", "{'title':'x'}", 409);
        await SendAsync(api, Path, "{'title':'x'}", 201);

        Assert.Equal("1|a", await database.ReadAsync("SELECT shelf_id, name FROM boxes"));
        Assert.Equal("1|open;2|locked", await database.ReadAsync("SELECT id, label FROM shelves ORDER BY id"));
    }

    [Fact]
    public async Task A_DTO_may_show_a_navigation_and_is_held_to_the_model()
    {
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite);
        await using var api = await StartAsync(database, box => box.AllowAll());

        Assert.Equal("/heading null_not_allowed", (await SendAsync(api, "/shelves/1/dtos/a", "{}", 422)).Violations);
        Assert.Equal(
            "/name out_of_range",
            (await SendAsync(api, "/shelves/1/dtos/too-long", "{'heading':'x'}", 422)).Violations
        );
        var created = await SendAsync(api, "/shelves/1/dtos/a", "{'heading':'x'}", 201);

        Assert.Equal("""{"name":"a","heading":"x","place":"open"}""", created.Text);
        Assert.Equal("1|a|x", await database.ReadAsync("SELECT shelf_id, name, title FROM boxes"));
        Assert.Equal("2", await database.ReadAsync("SELECT COUNT(*) FROM shelves"));
    }

    [Fact]
    public async Task The_in_memory_provider_creates_too()
    {
        var name = Guid.NewGuid().ToString();
        await using var api = await StartAsync(options => options.UseInMemoryDatabase(name), box => box.AllowAll());

        await SendAsync(api, Path, "{'title':'x'}", 201);

        Assert.Equal("'x'", (await SendAsync(api, Path, "{}", 200))["title"]);
    }

    private static async Task<Answer> SendAsync(TestApi api, string path, string json, int status)
    {
        var answer = await api.Client.AskAsync(path, Requests.Body(json));
        return api.Exceptions.TryDequeue(out var e)
            ? throw new InvalidOperationException("The app threw.", e)
            : answer.Is(status);
    }

    private static Task<TestApi> StartAsync(TestDatabase database, Action<PatchEndpointBuilder<Box>> endpoint) =>
        StartAsync(options => options.UseServer(database.Server, database.ConnectionString), endpoint);

    private static async Task<TestApi> StartAsync(
        Action<DbContextOptionsBuilder> provider,
        Action<PatchEndpointBuilder<Box>> endpoint
    )
    {
        var api = await TestApi.StartAsync(
            database: null,
            app =>
            {
                app.MapPatchDelta<Box>("/shelves/{shelfId}/boxes/{name}", box => endpoint(box.CreateIfMissing()));
                app.MapPatchDelta<BoxDto>("/shelves/{shelfId}/dtos/{name}", dto =>
                    dto.CreateIfMissing()
                        .Allow(d => d.Heading)
                        .From<Box>(
                            b => new BoxDto(b.Name, b.Title, b.Shelf.Label),
                            box => box.Map(d => d.Heading, b => b.Title).Query((all, _) => all.Include(b => b.Shelf))
                        )
                );
            },
            options => options.UseDbContext<BoxContext>(),
            services => services.AddDbContext<BoxContext>(provider)
        );
        await using var scope = api.App.Services.CreateAsyncScope();
        var context = scope.ServiceProvider.GetRequiredService<BoxContext>();
        await context.Database.EnsureCreatedAsync();
        context.AddRange(new Shelf { Id = 1, Label = "open" }, new Shelf { Id = 2, Label = "locked" });
        await context.SaveChangesAsync();
        return api;
    }

    public sealed record BoxDto(string Name, string? Heading, string Place);

    public sealed class Shelf
    {
        public int Id { get; set; }

        public string Label { get; set; } = "";
    }

    public sealed class Box
    {
        public int ShelfId { get; set; }

        public string Name { get; set; } = "";

        public string? Tenant { get; set; }

        public string? Title { get; set; }

        public Shelf Shelf { get; set; }

        public Lid? Lid { get; set; }

        public List<Seal> Seals { get; set; } = [];
    }

    public sealed class Lid
    {
        public string Colour { get; set; } = "";

        public int Width { get; set; }
    }

    public sealed class Seal
    {
        public string Mark { get; set; } = "";

        public int Depth { get; set; }
    }

    private sealed class BoxContext(DbContextOptions<BoxContext> options) : DbContext(options)
    {
        private string Tenant { get; } = "north";

        public override Task<int> SaveChangesAsync(CancellationToken cancellationToken = default)
        {
            foreach (var box in ChangeTracker.Entries<Box>().Where(entry => entry.State == EntityState.Added))
            {
                box.Entity.Tenant = Tenant;
            }

            return base.SaveChangesAsync(cancellationToken);
        }

        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            modelBuilder.Entity<Shelf>().ToTable("shelves");
            var box = modelBuilder.Entity<Box>().ToTable("boxes").HasQueryFilter(b => b.Tenant == Tenant);
            box.HasKey(b => new { b.ShelfId, b.Name });
            box.Property(b => b.Name).HasMaxLength(5);
            box.Property(b => b.Tenant).IsRequired();
            box.Property(b => b.Title).IsRequired();
            box.OwnsOne(
                b => b.Lid,
                lid =>
                {
                    lid.Property(l => l.Colour).HasColumnName("colour");
                    lid.Property(l => l.Width).HasColumnName("width").HasDefaultValue(4);
                }
            );
            box.OwnsMany(
                b => b.Seals,
                seal =>
                {
                    seal.ToTable("seals").HasKey("Id");
                    seal.Property(s => s.Mark).HasColumnName("mark");
                    seal.Property(s => s.Depth).HasColumnName("depth").HasDefaultValue(6);
                }
            );
            foreach (
                var property in modelBuilder
                    .Model.GetEntityTypes()
                    .Where(type => !type.IsOwned())
                    .SelectMany(type => type.GetProperties())
            )
            {
                property.SetColumnName(System.Text.Json.JsonNamingPolicy.SnakeCaseLower.ConvertName(property.Name));
            }
        }
    }
}

namespace PatchDelta.Tests.Creation;

/// <summary>The kinds of entity and of key that a patch can create.</summary>
public class NewEntityTypeTests
{
    private const string Rows = "SELECT id, title, size FROM things";
    private const string Schema =
        "CREATE TABLE things (id INT PRIMARY KEY, title VARCHAR(20) NOT NULL, size INT NOT NULL)";

    [Fact]
    public async Task A_constructor_gets_the_values_that_were_sent_and_may_refuse_them()
    {
        await using var api = await StartAsync<Checked>(thing => thing.Allow(t => t.Title, t => t.Size));

        await api.RejectsAsync("{'size':2}", " invalid");
        await api.RejectsAsync("{'title':[]}", "/title invalid_type");
        await CreatesAsync(api, "{'title':'x'}");

        Assert.Equal("1|x|3", await api.Database.ReadAsync(Rows));
    }

    [Fact]
    public async Task A_member_that_cannot_be_null_must_be_sent()
    {
        await using var api = await StartAsync<Positional>(thing => thing.AllowAll());

        await api.RejectsAsync("{'size':2}", "/title null_not_allowed");
        await CreatesAsync(api, "{'id':1,'title':'x'}");

        Assert.Equal("1|x|0", await api.Database.ReadAsync(Rows));
    }

    [Fact]
    public async Task Behind_a_DTO_an_entity_that_needs_arguments_is_a_mistake()
    {
        var database = await TestDatabase.CreateAsync(Server.Sqlite, Schema);

        var error = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            TestApi.StartAsync(
                database,
                app =>
                    app.MapPatchDelta<Shown>("/things/{id}", dto =>
                        dto.CreateIfMissing().AllowAll().From<Positional>(p => new Shown(p.Title, p.Size))
                    ),
                entity: typeof(Positional)
            )
        );

        Assert.Contains("must make a new Positional with no arguments", error.Message);
    }

    [Fact]
    public async Task A_projection_may_rely_on_what_a_stored_entity_always_has()
    {
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Schema),
            app =>
                app.MapPatchDelta<Shown>("/things/{id}", dto =>
                    dto.CreateIfMissing().AllowAll().From<Plain>(p => new Shown(p.Title.Trim(), p.Size))
                ),
            entity: typeof(Plain)
        );

        await api.RefusesAsync("{'size':2}", 422, "validation_failed");
        await CreatesAsync(api, "{'title':'x'}");

        Assert.Equal("1|x|0", await api.Database.ReadAsync(Rows));
    }

    [Theory]
    [OnEachServer(Except = [Server.SqlServer])]
    public async Task Each_scope_has_its_own_rows_where_it_is_a_part_of_the_key(Server server)
    {
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(
                server,
                "CREATE TABLE things (owner VARCHAR(10), id {uuid}, tags {json}, PRIMARY KEY (owner, id))"
            ),
            app =>
                app.MapPatchDelta<Owned>("/things/{id}", thing =>
                    thing.CreateIfMissing().Scope(t => t.Owner, http => http.User.Identity?.Name).AllowAll()
                ),
            entity: typeof(Owned)
        );
        var path = $"/things/{Guid.NewGuid()}";

        (await api.Client.AskAsync(path, Requests.Body("{'tags':['a']}"), ["X-User: ada"])).Is(201);
        (await api.Client.AskAsync(path, Requests.Body("{}"), ["X-User: bob"])).Is(201);
        (await api.Client.AskAsync(path, Requests.Body("{'tags':['b']}"), ["X-User: bob"])).Is(200);

        Assert.Equal(
            """ada|["a"];bob|["b"]""",
            await api.Database.ReadAsync("SELECT owner, tags FROM things ORDER BY owner")
        );
    }

    [Fact]
    public async Task A_key_that_its_column_cannot_hold_is_not_found()
    {
        await using var api = await TestApi.StartAsync<Named>(
            await TestDatabase.CreateAsync(
                Server.PostgreSql,
                "CREATE TABLE things (id text PRIMARY KEY, size INT NOT NULL)"
            ),
            thing => thing.CreateIfMissing().AllowAll(),
            services: services => services.AddPatcher<Named>(thing => thing.CreateIfMissing().AllowAll())
        );
        await using var scope = api.App.Services.CreateAsyncScope();

        var result = await scope
            .ServiceProvider.GetRequiredService<IPatcher<Named>>()
            .PatchAsync(new PatchCommand("a\0b", "{}"));

        Assert.Equal((404, ""), (result.StatusCode, await api.Database.ReadAsync("SELECT id FROM things")));
    }

    private static async Task<TestApi> StartAsync<T>(Action<PatchEndpointBuilder<T>> endpoint)
        where T : class =>
        await TestApi.StartAsync<T>(await TestDatabase.CreateAsync(Server.Sqlite, Schema), thing =>
            endpoint(thing.CreateIfMissing())
        );

    private static async Task CreatesAsync(TestApi api, string json)
    {
        var answer = await api.SendAsync(json);
        Assert.Empty(api.Exceptions);
        answer.Is(201);
    }

    [SqlStoreOnly("EF Core knows a generated key at start-up, and has no statement to show.")]
    public sealed class OnSqlStore
    {
        [Theory]
        [InlineData(Server.PostgreSql, "int GENERATED BY DEFAULT AS IDENTITY")]
        [InlineData(Server.PostgreSql, "serial")]
        [InlineData(Server.MariaDb, "INT AUTO_INCREMENT")]
        public async Task A_generated_key_throws_at_first_use(Server server, string type)
        {
            await using var api = await TestApi.StartAsync<Plain>(
                await TestDatabase.CreateAsync(server, Schema.Replace("id INT", $"id {type}")),
                thing => thing.CreateIfMissing().AllowAll()
            );

            Assert.Contains("the database generates 'Id' of Plain", (await api.ThrowsAsync("{'title':'x'}")).Message);
        }

        [Fact]
        public async Task The_patchs_statement_is_its_INSERT()
        {
            var sql = "";
            await using var api = await StartAsync<Plain>(thing =>
                thing
                    .AllowAll()
                    .BeforeSave(patch =>
                    {
                        sql = patch.Statement.Sql;
                    })
            );

            await CreatesAsync(api, "{'title':'x'}");

            Assert.Equal("""INSERT INTO "things" ("id", "title", "size") VALUES (@p0, @p1, @p2)""", sql);
        }
    }

    [Table("things")]
    public sealed class Checked(int id, string title, int size = 3)
    {
        [DatabaseGenerated(DatabaseGeneratedOption.None)]
        public int Id { get; private set; } = id;

        public string Title { get; private set; } = title ?? throw new ArgumentNullException(nameof(title));

        public int Size { get; private set; } = size;
    }

    [Table("things")]
    public sealed record Positional(
        [property: DatabaseGenerated(DatabaseGeneratedOption.None)] int Id,
        string Title,
        int Size
    );

    [Table("things")]
    public sealed class Plain
    {
        [DatabaseGenerated(DatabaseGeneratedOption.None)]
        public int Id { get; set; }

        public required string Title { get; set; }

        public int Size { get; set; }
    }

    [Table("things")]
    public sealed record Named(string Id, int Size);

    [Table("things")]
    public sealed class Owned
    {
        [Key]
        public string Owner { get; set; } = "";

        [Key, DatabaseGenerated(DatabaseGeneratedOption.None)]
        public Guid Id { get; set; }

        [DeltaObjectJson]
        public List<string> Tags { get; set; } = [];
    }

    public sealed record Shown(string Title, int Size);
}

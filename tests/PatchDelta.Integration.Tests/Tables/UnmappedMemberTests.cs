using System.Net;
using System.Text.Json.Serialization;
using Microsoft.FSharp.Core;
using NodaTime;
using NodaTime.Serialization.SystemTextJson;
using Npgsql;

namespace PatchDelta.Tests;

/// <summary>Members that nothing maps, in tables that have a column for them or do not.</summary>
[SqlStoreOnly("Only the SQL store finds a column for a member that nothing maps.")]
public class UnmappedMemberTests
{
    private const string ArticleSchema = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, name text, tags text[], codes text[]);
        INSERT INTO things VALUES (1, 'one', '{red,blue}', '{a}')
        """;

    [Fact]
    public async Task An_array_with_no_mark_is_read_and_AllowAll_leaves_it_closed()
    {
        await using var api = await TestApi.StartAsync<Article>(
            await TestDatabase.CreateAsync(Server.PostgreSql, ArticleSchema),
            article => article.AllowAll()
        );

        var got = await api.AcceptsEchoAsync();

        Assert.Equal(("['red','blue']", "['a']"), (got["tags"], got["codes"]));
        await api.RejectsAsync("{'tags':[],'codes':[]}", "/tags read_only, /codes read_only");
        Assert.Equal("['red','blue']", (await api.AcceptsAsync("{'name':'uno'}", "If-Match: " + got.ETag))["tags"]);
        Assert.Contains(
            "AllowAll() does not make it writable. To write it, name it in Allow(…)",
            Assert.Single(api.WarningsOf("Tags"))
        );
    }

    [Fact]
    public async Task Naming_an_array_makes_it_writable_on_that_endpoint_alone()
    {
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.PostgreSql, ArticleSchema),
            app =>
            {
                TestApi.MapGet<Article>(app);
                app.MapPatchDelta<Article>("/before/{id}", article => article.AllowAll());
                app.MapPatchDelta<Article>("/things/{id}", article => article.Allow(a => a.Tags, a => a.Codes).Audit());
                app.MapPatchDelta<Article>("/after/{id}", article => article.AllowAll());
            }
        );
        await using var connection = api.Database.Connect();
        await AuditTrail.CreateTableAsync(connection);
        var tag = (await api.GetAsync()).ETag;

        await api.AcceptsAsync("[{'op':'add','path':'/tags/-','value':'a,b'}]", "If-Match: " + tag);
        await api.RefusesAsync("{'tags':[]}", 412, "precondition_failed", "If-Match: " + tag);
        await api.AcceptsAsync("{'codes':[]}");

        Assert.Equal(
            "{red,blue,\"a,b\"}|{}",
            await api.Database.ReadAsync("SELECT tags::text, codes::text FROM things")
        );
        Assert.Contains("a,b", await api.Database.ReadAsync("SELECT changes FROM patchdelta_audit"));
        await api.RefusesAsync(Requests.Body("{'tags':[]}"), 422, "validation_failed", "/before/1");
        await api.RefusesAsync(Requests.Body("{'tags':[]}"), 422, "validation_failed", "/after/1");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Either_mark_makes_an_array_writable(bool asArray)
    {
        await using var api = await TestApi.StartAsync<Article>(
            await TestDatabase.CreateAsync(Server.PostgreSql, ArticleSchema),
            article => article.AllowAll(),
            o => o.Entity<Article>(e => _ = asArray ? e.Column(a => a.Tags).AsArray() : e.Column(a => a.Tags).AsJson())
        );

        await api.AcceptsAsync("{'tags':['x']}");

        Assert.Equal("{x}", await api.Database.ReadAsync("SELECT tags::text FROM things"));
    }

    [Fact]
    public async Task The_engine_gives_no_delta_for_an_array_with_no_mark()
    {
        await using var api = await TestApi.StartAsync(null, _ => { });
        var engine = api.App.Services.GetRequiredService<IDeltaObjectEngine>();

        Assert.Empty(engine.GetDeltaObjects(new Article(), new Article { Tags = ["x"] }));
    }

    [Theory]
    [OnEachServer]
    public async Task Rules_and_responses_see_what_a_converter_reads(Server server)
    {
        const string Schema = """
            CREATE TABLE things (id INTEGER PRIMARY KEY, name {text}, site {text}, tariff {text}, part_number {text}, total {text}, visits INTEGER, born DATE);
            INSERT INTO things VALUES (1, 'one', 'https://example.com/a#b', 'Pro', 'S-1', '170141183460469231731687303715884105727', 7, '1985-12-10')
            """;
        await using var api = await TestApi.StartAsync<Account>(
            await TestDatabase.CreateAsync(server, Schema),
            account => account.AllowAll().Where(a => a.Tariff == Tariff.Pro && a.Visits == 7),
            services: OneColumn.With(NodaConverters.LocalDateConverter)
        );

        var answer = await api.AcceptsAsync("{'name':'uno'}");

        Assert.Equal(
            "'https://example.com/a#b' 'Pro' 'S-1' 170141183460469231731687303715884105727 7 '1985-12-10'",
            string.Join(' ', "site tariff partNumber total visits born".Split(' ').Select(name => answer[name]))
        );
        Assert.Equal(answer.Text, (await api.AcceptsEchoAsync()).Text);
        await api.RejectsAsync("{'tariff':'Free','partNumber':'S-2'}", "/tariff read_only, /partNumber read_only");
    }

    [Fact]
    public async Task The_driver_reads_what_it_has_a_type_for()
    {
        var database = await OneColumn.CreateAsync(Server.PostgreSql, "daterange", "'[2024-01-01,2024-01-31]'");
        await using var source = new NpgsqlDataSourceBuilder(database.ConnectionString).UseNodaTime().Build();
        await using var api = await TestApi.StartAsync<Lone<DateInterval>>(
            database,
            lone => lone.AllowAll().Where(h => h.Value?.Length == 31),
            o => o.UseConnection(_ => source.CreateConnection())
        );

        await api.AcceptsAsync("{'name':'uno'}");
    }

    [Fact]
    public async Task A_dictionary_is_read_from_and_written_to_hstore()
    {
        await using var api = await OneColumn.StartAsync<Dictionary<string, string?>>(
            Server.PostgreSql,
            "CREATE EXTENSION hstore; hstore",
            "'a=>1'"
        );

        Assert.Equal("{'a':'1'}", await api.ShownAsync());
        Assert.Equal("\"a\"=>\"1\", \"b\"=>\"x=>\\\\\"", await api.StoreAsync(@"{'b':'x=>\\'}"));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_member_with_no_reading_is_left_out_of_that_row_and_refused(bool usesNewtonsoft)
    {
        const string Schema = """
            CREATE TABLE things (id INTEGER PRIMARY KEY, name TEXT, tags TEXT, codes TEXT);
            INSERT INTO things VALUES (1, 'one', 'red,blue', '["a"]'), (2, 'two', '["red"]', '[]')
            """;
        await using var api = await TestApi.StartAsync<Article>(
            await TestDatabase.CreateAsync(Server.Sqlite, Schema),
            article => article.AllowAllExcept(a => a.Tags, a => a.Codes),
            o => _ = usesNewtonsoft ? o.UseNewtonsoftJson() : o,
            services => services.AddControllers().AddNewtonsoftJson()
        );

        Assert.Equal("""{"id":1,"name":"one","codes":["a"]}""", (await api.AcceptsEchoAsync()).Text);
        Assert.Equal("""{"id":1,"name":"uno","codes":["a"]}""", (await api.AcceptsAsync("{'name':'uno'}")).Text);
        await api.RejectsAsync("{'tags':[]}", "/tags read_only");
        Assert.NotEqual(200, (await api.SendAsync("[{'op':'test','path':'/tags','value':[]}]")).Status);
        Assert.Equal("['red']", (await api.Client.AskAsync("/things/2"))["tags"]);
        Assert.Contains("leave the member out", Assert.Single(api.WarningsOf("Tags")));
    }

    [Fact]
    public async Task A_converters_fallback_is_no_reading()
    {
        await using var api = await TestApi.StartAsync<Lone<Tariff>>(
            await OneColumn.CreateAsync(Server.Sqlite, "TEXT", "'Enterprise'"),
            lone => lone.AllowAll()
        );

        Assert.Equal("""{"id":1,"name":"one"}""", (await api.AcceptsEchoAsync()).Text);
    }

    [Fact]
    public async Task A_value_that_the_serializer_cannot_write_is_left_out()
    {
        await using var api = await TestApi.StartAsync<Lone<IPAddress>>(
            await OneColumn.CreateAsync(Server.PostgreSql, "inet", "'10.0.0.1'"),
            lone => lone.AllowAll()
        );

        Assert.Equal("""{"id":1,"name":"one"}""", (await api.AcceptsEchoAsync()).Text);
    }

    [Fact]
    public async Task A_member_with_no_column_keeps_its_initial_value_with_one_warning()
    {
        await using var api = await TestApi.StartAsync<Article>(
            await OneColumn.CreateAsync(Server.Sqlite, "TEXT", "NULL"),
            article => article.AllowAll()
        );

        Assert.Equal("[]", (await api.AcceptsEchoAsync())["tags"]);
        await api.AcceptsAsync("{'name':'uno'}");
        Assert.Contains("has no column 'tags'", Assert.Single(api.WarningsOf("Tags")));
    }

    [Fact]
    public async Task A_named_member_with_no_column_or_no_reading_is_never_acknowledged()
    {
        await using var unread = await OneColumn.StartAsync<string[]>(Server.Sqlite, "TEXT", "'red,blue'");
        await using var missing = await TestApi.StartAsync<Article>(
            await OneColumn.CreateAsync(Server.Sqlite, "TEXT", "NULL"),
            article => article.Allow(a => a.Tags)
        );

        Assert.Contains("cannot be read exactly", (await unread.ThrowsAsync("{'value':null}")).Message);
        Assert.Contains("'Tags' is allowed, but has no column", (await missing.ThrowsAsync("{'tags':[]}")).Message);
    }

    [Theory]
    [OnEachServer]
    public async Task A_value_object_needs_no_handler(Server server)
    {
        await using var api = await OneColumn.StartAsync<PartNumber>(server, "VARCHAR(9)", "'S-1'");

        Assert.Equal("'S-1'", await api.ShownAsync());
        Assert.Equal("S-2", await api.StoreAsync("'S-2'"));
        await api.RejectsAsync("{'value':'2'}", "/value invalid_format");
    }

    [Fact]
    public async Task An_FSharp_option_works_with_its_handler()
    {
        SqlMapper.AddTypeHandler(new OptionHandler());
        await using var api = await OneColumn.StartAsync<FSharpOption<string>>(Server.Sqlite, "TEXT", "'a'");

        Assert.Equal("'a'", await api.ShownAsync());
        Assert.Equal("b", await api.StoreAsync("'b'"));
        Assert.Equal("NULL", await api.StoreAsync("null"));
    }

    [Fact]
    public async Task A_loader_need_not_select_an_unmapped_column()
    {
        await using var api = await TestApi.StartAsync<Article>(
            await TestDatabase.CreateAsync(Server.PostgreSql, ArticleSchema),
            article => article.Load(db => db.QueryAsync("SELECT id, name FROM things WHERE id = 1")).AllowAll()
        );

        Assert.Equal("['red','blue']", (await api.AcceptsAsync("{'name':'uno'}"))["tags"]);
    }

    [Table("things")]
    private sealed class Article
    {
        public int Id { get; set; }

        public string? Name { get; set; }

        public string[] Tags { get; set; } = [];

        [Column(TypeName = "text[]")]
        public List<string> Codes { get; set; } = [];
    }

    [Table("things")]
    private sealed class Account
    {
        [JsonInclude]
        public int Visits = -1;

        public int Id { get; set; }

        public string? Name { get; set; }

        public Uri? Site { get; set; }

        public Tariff Tariff { get; set; } = Tariff.Free;

        public PartNumber PartNumber { get; set; }

        public Int128 Total { get; set; }

        public LocalDate Born { get; set; }
    }

    private sealed class OptionHandler : SqlMapper.TypeHandler<FSharpOption<string>>
    {
        public override FSharpOption<string> Parse(object value) => FSharpOption<string>.Some((string)value);

        public override void SetValue(System.Data.IDbDataParameter parameter, FSharpOption<string>? value) =>
            parameter.Value = value?.Value;
    }
}

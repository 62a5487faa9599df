using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace PatchDelta.Tests;

/// <summary>No status and no tag tells a client what it is not shown.</summary>
public class GuessTests
{
    private const string Schema = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, name VARCHAR(20), salary INTEGER, flag INTEGER, ssn VARCHAR(20), hash VARCHAR(20), doc {json});
        INSERT INTO things VALUES (1, NULL, 500, 0, '000001234', 'h', '{"Pin":7,"Card":"41111234","Items":[{"Pin":7}]}');
        """;

    private static readonly (string Body, string Right, string Wrong)[] Guesses =
    [
        ("{'salary':#}", "500", "501"),
        ("[{'op':'add','path':'/salary','value':#}]", "500", "501"),
        ("{'flag':#}", "0", "1"),
        ("{'ssn':#}", "'000001234'", "'999991234'"),
        ("{'doc':{'pin':#}}", "7", "8"),
        ("{'doc':{'card':#}}", "'41111234'", "'52221234'"),
        ("{'doc':{'items':[{'pin':#}]}}", "7", "8"),
        ("[{'op':'add','path':'/doc/items/0/pin','value':#}]", "7", "8"),
        ("[{'op':'replace','path':'/doc/card','value':#}]", "'41111234'", "'52221234'"),
    ];

    [Theory]
    [OnEachServer]
    public async Task Under_a_policy_each_guess_is_forbidden(Server server)
    {
        await using var api = await StartAsync(server, t =>
            t.AllowWithPolicy("hr", x => x.Salary, x => x.Flag, x => x.Ssn, x => x.Doc)
        );

        await AnswersAlikeAsync(api, 403, "forbidden");

        await api.AcceptsAsync("{'salary':501}", "X-User: hr");
        Assert.Equal("501", await api.Database.ReadAsync("SELECT salary FROM things"));
    }

    [Theory]
    [OnEachServer]
    public async Task Where_it_is_read_only_each_guess_is_invalid(Server server)
    {
        await using var api = await StartAsync(server, t => t.Allow(x => x.Name));

        await AnswersAlikeAsync(api, 422, "validation_failed");
    }

    [Fact]
    public async Task To_a_rule_each_guess_is_a_change()
    {
        await using var api = await StartAsync(Server.Sqlite, t => t.AllowAll()
                .Validate(rule =>
                {
                    if (
                        rule.Changed(x => x.Salary)
                        || rule.Changed(x => x.Flag)
                        || rule.Changed(x => x.Ssn)
                        || rule.Changed(x => x.Doc)
                    )
                    {
                        rule.AddError("", "Ask HR.");
                    }
                }));

        await AnswersAlikeAsync(api, 422, "validation_failed");
    }

    [Fact]
    public async Task A_policy_on_one_nested_member_leaves_the_others_open()
    {
        await using var api = await StartAsync(Server.Sqlite, t =>
            t.Allow(x => x.Doc.Card).AllowWithPolicy("hr", x => x.Doc.Pin)
        );

        await api.RefusesAsync("{'doc':{'pin':7}}", 403, "forbidden");
        await api.AcceptsAsync("{'doc':{'card':'41111234'}}");
    }

    [Fact]
    public async Task A_withheld_default_cannot_be_tested_but_a_value_that_is_left_out_for_being_null_can()
    {
        await using var api = await StartAsync(Server.Sqlite, t => t.AllowAll());

        await api.RefusesAsync("[{'op':'test','path':'/flag','value':0}]", 409, "conflict");
        await api.AcceptsAsync(
            "[{'op':'test','path':'/name','value':null},{'op':'replace','path':'/name','value':'a'}]"
        );
    }

    [Theory]
    [OnEachServer]
    public async Task The_tag_covers_only_what_is_shown(Server server)
    {
        await using var api = await StartAsync(server, t => t.AllowAll());
        var tag = (await api.GetAsync()).ETag;

        await api.Database.RunAsync(
            """UPDATE things SET salary = 1, flag = 1, ssn = '999991234', hash = 'x', doc = '{"Pin":0,"Card":"52221234","Items":[{}]}'"""
        );
        Assert.Equal(tag, (await api.GetAsync()).ETag);

        await api.Database.RunAsync("UPDATE things SET ssn = '999990000'");
        Assert.NotEqual(tag, (await api.GetAsync()).ETag);
    }

    [Theory]
    [OnEachServer]
    public async Task A_member_whose_ShouldSerialize_is_false_stays_hidden_even_if_it_is_allowed(Server server)
    {
        await using var api = await StartAsync(server, t => t.Allow(x => x.Hash));

        Assert.DoesNotContain("hash", (await api.GetAsync()).Text);
        await api.RejectsAsync("{'hash':'x'}", "/hash unknown_member");
        Assert.Single(api.Logs, log => log.Contains("ShouldSerializeHash() hides it", StringComparison.Ordinal));
    }

    // Newtonsoft.Json leaves a member out while its …Specified is false, which withholds it.
    [Fact]
    public async Task A_right_and_a_wrong_guess_at_an_unspecified_member_get_the_same_answer()
    {
        await using var api = await StartBidsAsync();

        await api.RejectsAsync("{'offer':'900'}", "/offer read_only");
        await api.RejectsAsync("{'offer':'800'}", "/offer read_only");
    }

    [Fact]
    public async Task A_json_patch_reads_a_member_only_while_it_is_specified()
    {
        const string Copy = "[{'op':'copy','from':'/offer','path':'/note'}]";
        await using var api = await StartBidsAsync();

        (await api.SendAsync(Copy)).Is(409);
        Assert.Equal("a", await api.Database.ReadAsync("SELECT note FROM things"));

        await api.Database.RunAsync("UPDATE things SET is_public = 1");
        await api.AcceptsAsync(Copy);
        Assert.Equal("900", await api.Database.ReadAsync("SELECT note FROM things"));
    }

    [Fact]
    public async Task An_unspecified_member_is_in_no_tag()
    {
        await using var api = await StartBidsAsync();
        var before = await api.GetAsync();

        await api.Database.RunAsync("UPDATE things SET offer = '800'");

        Assert.Equal(before.ETag, (await api.GetAsync()).ETag);
    }

    // The compiler writes a block in another form than an expression, unless it optimizes.
    [Fact]
    public async Task A_ShouldSerialize_that_is_false_hides_its_member_as_an_expression_and_as_a_block()
    {
        await using var api = await Batch.StartAsync<Locker>(
            Server.Sqlite,
            "CREATE TABLE things (id INTEGER PRIMARY KEY, name, pin, code); INSERT INTO things VALUES (1, 'a', '1', '2')"
        );

        await api.RejectsAsync("{'pin':'1','code':'2'}", "/pin unknown_member, /code unknown_member");
        Assert.Equal("""{"id":1,"name":"b"}""", (await api.AcceptsAsync("{'name':'b'}")).Text);
    }

    private static async Task AnswersAlikeAsync(TestApi api, int status, string code)
    {
        await api.AcceptsEchoAsync();
        foreach (var (body, right, wrong) in Guesses)
        {
            var forRight = await api.RefusesAsync(body.Replace("#", right), status, code);
            var forWrong = await api.RefusesAsync(body.Replace("#", wrong), status, code);
            Assert.Equal(forWrong.Text, forRight.Text);
        }
    }

    private static async Task<TestApi> StartAsync(Server server, Action<PatchEndpointBuilder<Employee>> endpoint) =>
        await TestApi.StartAsync(await TestDatabase.CreateAsync(server, Schema), endpoint, services: services =>
            services
                .ConfigureHttpJsonOptions(o =>
                    o.SerializerOptions.TypeInfoResolver = new DefaultJsonTypeInfoResolver { Modifiers = { Withhold } }
                )
                .AddAuthorizationBuilder()
                .AddPolicy("hr", policy => policy.RequireRole("hr"))
        );

    private static void Withhold(JsonTypeInfo info)
    {
        foreach (var property in info.Properties)
        {
            property.ShouldSerialize = property.Name switch
            {
                "salary" or "flag" => (owner, _) => ((Employee)owner).Name == "public",
                "pin" => (owner, _) => ((Details)owner).Card == "public",
                "name" => (_, value) => value is not null,
                _ => null,
            };
        }
    }

    private static Task<TestApi> StartBidsAsync() =>
        Batch.StartAsync<Bid>(
            Server.Sqlite,
            """
            CREATE TABLE things (id INTEGER PRIMARY KEY, note TEXT, offer TEXT, is_public INTEGER);
            INSERT INTO things VALUES (1, 'a', '900', 0);
            """,
            bid => bid.Allow(b => b.Note),
            options => options.UseNewtonsoftJson(),
            services => services.AddControllers().AddNewtonsoftJson()
        );

    [Table("things")]
    private sealed record Employee(
        int Id,
        string? Name,
        int Salary,
        int Flag,
        [property: JsonConverter(typeof(MaskConverter))] string Ssn,
        string Hash,
        [property: DeltaObjectJson] Details Doc
    )
    {
#pragma warning disable CA1822 // The convention is an instance method.
        public bool ShouldSerializeHash() => false;
#pragma warning restore CA1822
    }

    private sealed record Details(
        int Pin,
        [property: JsonConverter(typeof(MaskConverter))] string? Card,
        List<Details>? Items
    );

    [Table("things")]
    public class Bid
    {
        public int Id { get; set; }

        public string? Note { get; set; }

        public string? Offer { get; set; }

        public bool IsPublic { get; set; }

        [Newtonsoft.Json.JsonIgnore]
        public bool OfferSpecified => IsPublic;
    }

    [Table("things")]
    private sealed record Locker(int Id, string? Name, string? Pin, string? Code)
    {
#pragma warning disable CA1822, IDE0022 // The convention is an instance method, and the block is what is tested.
        public bool ShouldSerializePin() => false;

        public bool ShouldSerializeCode()
        {
            return false;
        }
#pragma warning restore CA1822, IDE0022
    }
}

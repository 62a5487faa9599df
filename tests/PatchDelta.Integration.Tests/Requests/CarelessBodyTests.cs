namespace PatchDelta.Tests;

/// <summary>The app's rules, policies and setters may assume what the types and attributes promise.</summary>
public class CarelessBodyTests
{
    private const string Schema = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, options {json}, members {json});
        INSERT INTO things VALUES (1, '[1]', '[{"User":"ada"}]');
        """;

    [Theory]
    [OnEachServer]
    public async Task A_rule_that_relies_on_a_length_that_is_refused_does_not_make_a_500(Server server)
    {
        await using var api = await StartAsync(server, t => t.Validate(rule => _ = rule.Updated.Options.First()));

        await api.RejectsAsync("{'options':[]}", "/options invalid");
    }

    [Fact]
    public async Task A_rule_that_throws_for_a_valid_entity_is_still_an_exception()
    {
        await using var api = await StartAsync(Server.Sqlite, t => t);

        Assert.IsType<DivideByZeroException>(await api.ThrowsAsync("{'options':[0]}"));
    }

    [Theory]
    [OnEachServer]
    public async Task No_code_of_the_app_sees_a_list_that_converted_in_part(Server server)
    {
        await using var api = await StartAsync(server, t => t.AuthorizeEntity("member"));

        await api.RejectsAsync(
            "{'members':['bob',{'user':'ada'},{'user':'too long'}]}",
            "/members/0 invalid_type, /members/2/user invalid",
            "X-User: ada"
        );
        await api.RefusesAsync("{'members':[{'user':'bob'}]}", 403, "forbidden", "X-User: ada");
        Assert.False(Poll.HasSeenNull);
    }

    [Fact]
    public async Task A_members_policy_is_asked_before_its_faults_are_told()
    {
        await using var api = await StartAsync(Server.Sqlite, t => t.AllowWithPolicy("member", x => x.Members));

        await api.RefusesAsync("{'members':['bob']}", 403, "forbidden", "X-User: eve");
    }

    private static async Task<TestApi> StartAsync(
        Server server,
        Func<PatchEndpointBuilder<Poll>, PatchEndpointBuilder<Poll>> endpoint
    ) =>
        await TestApi.StartAsync<Poll>(
            await TestDatabase.CreateAsync(server, Schema),
            t => endpoint(t.AllowAll()),
            services: s =>
                s.AddAuthorizationBuilder()
                    .AddPolicy("member", policy =>
                        policy.RequireAssertion(c =>
                            ((Poll)c.Resource).Members.Any(m => m.User == c.User.Identity?.Name)
                        )
                    )
        );

    private sealed record Voter([StringLength(4)] string User);

    [Table("things")]
    private sealed class Poll : IValidatableObject
    {
        public static bool HasSeenNull { get; set; }

        public int Id { get; set; }

        [DeltaObjectJson, MinLength(1)]
        public List<int> Options { get; set; } = [];

        [DeltaObjectJson, Watched]
        public List<Voter> Members
        {
            get;
            set
            {
                HasSeenNull |= value.Contains(null);
                field = value;
            }
        }

        public IEnumerable<ValidationResult> Validate(ValidationContext validationContext) =>
            100 / Options.Max() > 0 ? [] : [new("Too large.")];
    }

    [AttributeUsage(AttributeTargets.Property)]
    private sealed class WatchedAttribute : ValidationAttribute
    {
        public override bool IsValid(object? value)
        {
            Poll.HasSeenNull |= ((List<Voter>)value).Contains(null);
            return true;
        }
    }
}

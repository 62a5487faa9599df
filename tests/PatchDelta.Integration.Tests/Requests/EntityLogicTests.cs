using System.Text.Json.Serialization.Metadata;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace PatchDelta.Tests;

/// <summary>Entities that are more than a bag of auto-properties.</summary>
public class EntityLogicTests
{
    [Fact]
    public async Task What_a_setter_keeps_or_derives_is_stored_and_what_it_refuses_is_invalid()
    {
        await using var api = await StartAsync<Guarded>(t =>
            t.Allow(x => x.Name, x => x.Qty, x => x.Score).Scope(x => x.Owner, _ => "ada")
        );

        await api.AcceptsAsync("{'name':' uno ','qty':8,'score':9}");

        Assert.Equal(
            "uno|UNO|8|9",
            await api.Database.ReadAsync("SELECT name, tier, qty, score FROM things WHERE id = 1")
        );
        await api.AcceptsEchoAsync();
        await api.RejectsAsync("{'name':'x','qty':10}", "/qty invalid");
        await api.RejectsAsync("{'name':'give to bob'}", "/owner read_only");
    }

    [Fact]
    public async Task A_setter_that_writes_into_shared_state_gets_round_no_policy_or_rule()
    {
        await using var api = await StartAsync<Bag>(
            t => t.AllowWithPolicy("finance", x => x.Qty),
            s => s.AddAuthorizationBuilder().AddPolicy("finance", p => p.RequireRole("finance"))
        );

        await api.RefusesAsync("{'qty':5}", 403, "forbidden");
        await api.RejectsAsync("{'qty':50}", "/qty invalid", "X-User: finance");
        Assert.Equal("5", (await api.AcceptsAsync("{'qty':5}", "X-User: finance"))["qty"]);
    }

    [Fact]
    public async Task A_row_that_could_not_be_loaded_or_shown_again_is_not_committed()
    {
        await using var api = await StartAsync<Checked>(t => t.AllowAll());

        await api.RejectsAsync("{'qty':-1}", "/qty invalid");
        await api.RejectsAsync("{'qty':0}", "/qty invalid");
        await api.RejectsAsync("{'tier':''}", "/tier invalid");
        await api.AcceptsAsync("{'qty':2}");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task What_ShouldSerialize_withholds_cannot_be_read_and_what_it_always_withholds_is_hidden(
        bool usesNewtonsoft
    )
    {
        await using var api = await StartAsync<Shy>(
            t => t.AllowAllExcept(x => x.Secret),
            s =>
                s.ConfigureHttpJsonOptions(o =>
                    o.SerializerOptions.TypeInfoResolver = new DefaultJsonTypeInfoResolver
                    {
                        Modifiers =
                        {
                            info =>
                                info.Properties.Where(p => p.Name == "secret")
                                    .ToList()
                                    .ForEach(p => p.ShouldSerialize = (o, _) => ((Shy)o).ShouldSerializeSecret()),
                        },
                    }
                ),
            o => _ = usesNewtonsoft ? o.UseNewtonsoftJson() : o
        );
        var got = await api.AcceptsEchoAsync();
        var tag = got.ETag;

        Assert.DoesNotMatch("pin|secret", got.Text);
        await api.RefusesAsync("[{'op':'copy','from':'/secret','path':'/name'}]", 409, "conflict");
        await api.RejectsAsync("{'secret':'s3cret'}", "/secret read_only");
        await api.RejectsAsync("{'secret':'guess'}", "/secret read_only");
        await api.Database.RunAsync("UPDATE things SET secret = 'other', pin = NULL");
        await api.RejectsAsync("{'pin':'1'}", "/pin unknown_member");
        Assert.Equal(tag, (await api.GetAsync()).ETag);
    }

    [Fact]
    public async Task Loading_and_copying_run_no_setter_and_keep_shared_instances()
    {
        await using var api = await StartAsync<Stamping>(
            t => t.Allow(x => x.Name).Validate(rule => Assert.Same(Grade.A, rule.Updated.Tier)),
            options: o => o.Entity<Stamping>(e => e.Column(x => x.Tier).Convert(grade => grade.Text, _ => Grade.A))
        );
        Assert.Equal("5", (await api.AcceptsEchoAsync())["score"]);

        await api.AcceptsAsync("{'name':'uno'}");

        Assert.Equal("uno!|6", await api.Database.ReadAsync("SELECT name, score FROM things WHERE id = 1"));
        Assert.Equal("'uno!'", (await api.GetAsync())["name"]);
    }

    private static async Task<TestApi> StartAsync<T>(
        Action<PatchEndpointBuilder<T>> endpoint,
        Action<IServiceCollection>? services = null,
        Action<PatchDeltaOptions>? options = null
    )
        where T : class =>
        await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Thing.Schema),
            endpoint,
            options,
            services
        );

    [Table("things")]
    private sealed class Guarded
    {
        public int Id { get; set; }

        public string? Tier { get; private set; }

        public string? Owner { get; private set; }

        public string Name
        {
            get;
            set =>
                (field, Tier, Owner) = (
                    value.Trim(),
                    value.Trim().ToUpperInvariant(),
                    value == "give to bob" ? "bob" : Owner
                );
        }

        public int Qty
        {
            get;
            set => field = value <= Score ? value : throw new InvalidOperationException();
        }

        public int Score { get; set; }
    }

    private sealed class Grade
    {
        public static readonly Grade A = new();

        public string Text { get; } = "a";
    }

    [Table("things")]
    private sealed class Stamping
    {
        private string _name = "";

        public int Id { get; set; }

        public int Score { get; private set; }

        public Grade Tier { get; set; }

        public string Name
        {
            get => _name;
            set => (_name, Score) = (value + "!", Score + 1);
        }
    }

    [Table("things")]
    private sealed class Bag
    {
        private readonly Dictionary<string, int> _values = [];

        public int Id { get; set; }

        [Range(0, 10)]
        public int Qty
        {
            get => _values.GetValueOrDefault("qty");
            set => _values["qty"] = value;
        }
    }

    [Table("things")]
    private sealed record Checked(int Id, int Qty, string Tier)
    {
        public int Qty { get; init; } = Qty >= 0 ? Qty : throw new ArgumentOutOfRangeException(nameof(Qty));

        public double Share => 1.0 / Qty;

        public IEnumerable<char> Initials => Tier.Split(' ').Select(word => word[0]);
    }

    [Table("things")]
    private sealed record Shy(int Id, string Name, string Secret, string? Pin)
    {
#pragma warning disable CA1822 // The serializer looks for an instance method.
        public bool ShouldSerializePin() => false;
#pragma warning restore CA1822

        public bool ShouldSerializeSecret() => Id < 0;
    }

    private sealed class StampingMapping : IEntityTypeConfiguration<Stamping>
    {
        public void Configure(EntityTypeBuilder<Stamping> builder) =>
            builder.Property(s => s.Tier).HasConversion(grade => grade.Text, _ => Grade.A);
    }
}

using System.Linq.Expressions;
using System.Text.Json.Serialization;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;
using PatchDelta.EntityFrameworkCore;
using PatchDelta.Tests.EfCore;

namespace PatchDelta.Tests.Aggregates;

/// <summary>Children as EF Core's model can have them: filtered, owned, behind a field, or with shadow keys.</summary>
[EfCoreOnly("It is about query filters, owned types and the change tracker.")]
public class EfCoreChildrenTests
{
    private const string Parts = "SELECT \"Id\", \"Name\" FROM parts ORDER BY 1";

    public static TheoryData<Server> Servers => [.. Providers.Servers];

    [Fact]
    public async Task Children_and_links_that_a_filter_hides_are_kept_and_out_of_reach()
    {
        await using var api = await Machines(p => p.Name != "b")
            .StartAsync(Server.Sqlite, machine =>
                Whole(machine).Query((rows, _) => rows.Include(m => m.Parts.Where(p => p.Name != "c")))
            );

        await api.RejectsAsync("{'parts':[{'id':2},{'id':3}]}", "/parts/0/id not_found, /parts/1/id not_found");
        var answer = await api.AcceptsAsync("{'parts':[],'makers':[]}");

        Assert.Equal(("[]", "[]"), (answer["parts"], answer["makers"]));
        Assert.Equal("2|b;3|c", await api.Database.ReadAsync(Parts));
        Assert.Equal("2", await api.Database.ReadAsync("SELECT MakersId FROM MachineMaker"));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task A_stored_child_may_leave_its_filter_but_a_new_one_must_pass_it(Server server)
    {
        await using var api = await Machines(p => p.Name != "gone").StartAsync(server, m => Whole(m));

        await api.RejectsAsync("{'parts':[{'id':1},{'name':'d'},{'name':'gone'}]}", "/parts/2 invalid");
        var answer = await api.AcceptsAsync("[{'op':'replace','path':'/parts/id=1/name','value':'gone'}]");

        Assert.Equal(2, answer.Json.GetProperty("parts").GetArrayLength());
        Assert.Equal(
            "1|gone;2|b;3|c",
            await api.Database.ReadAsync(server == Server.MariaDb ? Parts.Replace("\"", "") : Parts)
        );
    }

    [Fact]
    public async Task A_query_can_order_the_children_and_an_index_then_follows_that_order()
    {
        await using var api = await Machines()
            .StartAppAsync(Server.Sqlite, app =>
            {
                app.MapGet("/things/{id}", async (OwnContext db) =>
                    PatchResults.Ok(await ByName(db.Set<Machine>()).Include(m => m.Makers).SingleAsync())
                );
                app.MapPatchDelta<Machine>("/things/{id}", machine => Whole(machine).Query((rows, _) => ByName(rows)));
            });
        var got = await api.GetAsync();

        await api.AcceptsAsync("[{'op':'replace','path':'/parts/0/name','value':'z'}]", $"If-Match: {got.ETag}");

        Assert.Equal("c", got.Json.GetProperty("parts")[0].GetProperty("name").GetString());
        Assert.Equal("1|a;2|b;3|z", await api.Database.ReadAsync(Parts));

        static IQueryable<Machine> ByName(IQueryable<Machine> rows) =>
            rows.Include(m => m.Parts.OrderByDescending(p => p.Name));
    }

    [Fact]
    public async Task A_collection_that_was_not_loaded_is_left_out_so_that_sending_the_body_back_removes_nothing()
    {
        await using var api = await Machines()
            .StartAppAsync(Server.Sqlite, app =>
            {
                app.MapGet("/things/{id}", async (int id, OwnContext db) =>
                    PatchResults.Ok(await db.FindAsync<Machine>(id))
                );
                app.MapPatchDelta<Machine>("/things/{id}", machine => Whole(machine));
                app.MapPatchDelta<Machine>("/plain/{id}", machine => machine.Allow(m => m.Name));
            });

        var got = await api.GetAsync();
        var plain = await api.Client.AskAsync("/plain/1", Requests.Body("{}"));
        await api.AcceptsAsync(got.Text);

        Assert.Equal(("{\"id\":1,\"name\":\"m\"}", got.Text), (got.Text, plain.Text));
        Assert.Equal("1|a;2|b;3|c", await api.Database.ReadAsync(Parts));
        await api.RefusesAsync("{}", 412, "precondition_failed", $"If-Match: {got.ETag}");
    }

    [Fact]
    public async Task A_rule_sees_the_row_that_a_childs_foreign_key_now_names_and_that_row_can_only_be_sent_back()
    {
        var seen = new List<string>();
        await using var api = await Machines()
            .StartAsync(Server.Sqlite, machine =>
                Whole(machine)
                    .Query((rows, _) => rows.Include(m => m.Parts).ThenInclude(p => p.Maker))
                    .Validate(v =>
                        seen.AddRange(v.Updated.Parts.Select(p => $"{p.Maker?.Name}:{p.Machine == v.Updated}"))
                    )
            );

        var answer = await api.AcceptsAsync("{'parts':[{'id':1,'makerId':3},{'name':'d','makerId':1},{'name':'e'}]}");
        await api.AcceptsAsync(answer.Text);

        Assert.Equal(["three:True", "one:True", ":True"], seen);
        await api.RejectsAsync(answer.Text.Replace("three", "other"), "/parts/0/maker read_only");
        Assert.Equal("one;hidden;three", await api.Database.ReadAsync("SELECT Name FROM Maker ORDER BY Id"));
    }

    [Fact]
    public async Task A_handler_that_saves_by_itself_is_stopped_if_a_child_has_changed_since_the_checks()
    {
        string? race = null;
        TestApi api = null;
        await using var started = api = await Machines()
            .StartAppAsync(Server.Sqlite, app =>
                app.MapPatch("/things/{id}", async (Patch<Machine> patch, OwnContext db) =>
                    {
                        await api.Database.RunAsync(race ?? "");
                        (await db.FindAsync<Part>(2)).Name = string.Join('+', patch.Updated.Parts.Select(p => p.Name));
                        await db.SaveChangesAsync();
                    })
                    .WithPatchDelta<Machine>(machine => Whole(machine).SavedByHandler())
            );

        await api.AcceptsAsync("{'parts':[{'id':3,'name':'x'},{'name':'y'},{'id':1}]}");
        race = "UPDATE parts SET Name = 'raced' WHERE Id = 1";
        await api.RefusesAsync("{'parts':[{'id':1},{'id':2},{'id':3,'name':'z'}]}", 409, "conflict");

        Assert.Equal("1|raced;2|x+y+a;3|c", await api.Database.ReadAsync(Parts));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task A_set_behind_a_field_takes_two_new_children_that_its_type_calls_equal(Server server)
    {
        var model = new OwnModel<Basket>(
            (basket, _) => basket.HasMany(b => b.Fruits).WithOne().IsRequired(false),
            new Basket(new Fruit { Kind = "old" })
        );
        await using var api = await model.StartAsync(server, basket =>
            basket
                .Children(b => b.Fruits, fruit => fruit.AllowAll().AllowAdd().AllowRemove())
                .Validate(v => Assert.Equal(2, v.Updated.Fruits.Count))
        );

        var answer = await api.AcceptsAsync(
            "{'fruits':[{'kind':'fig','picked':'2024-03-05T10:00:00'},{'kind':'plum'}]}"
        );

        Assert.Equal(
            "fig|1;plum|1",
            await api.Database.ReadAsync(
                "SELECT kind, "
                    + api.Database.Pick("BasketId", "\"BasketId\"", "BasketId", "")
                    + " FROM fruits ORDER BY 1"
            )
        );
        Assert.Contains("2024-03-05T10:00:00", answer.Text);
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task An_owned_collection_is_patched_by_its_keys(Server server)
    {
        var model = new OwnModel<Route>(
            (route, _) => route.OwnsMany(r => r.Stops, stop => stop.ToTable("stops").HasKey(s => s.Id)),
            new Route { Stops = [new() { Town = "a", Code = "kept" }, new() { Town = "b" }] }
        );
        await using var api = await model.StartAsync(server, route =>
            route.Children(r => r.Stops, stop => stop.Allow(s => s.Town).AllowAdd().AllowRemove()).Audit()
        );

        await api.RejectsAsync("{'stops':[{'id':2},{'id':1,'town':'far too long'}]}", "/stops/1/town invalid");
        var answer = await api.AcceptsAsync("{'stops':[{'town':'c'},{'id':1,'town':'x'}]}");
        await api.AcceptsAsync("{'stops':[{'id':3},{'id':1}]}", $"If-Match: {answer.ETag}");

        Assert.Equal("1|x|kept;3|c|NULL", await api.Database.ReadAsync("SELECT id, town, code FROM stops ORDER BY 1"));
        Assert.Equal(
            "1|1",
            await api.Database.ReadAsync("SELECT version, (SELECT count(*) FROM patchdelta_audit) FROM things")
        );
    }

    [Fact]
    public async Task A_token_that_the_database_moves_is_moved_by_a_change_to_a_child()
    {
        await using var api = await Machines(machine: m => m.Property<uint>("xmin").IsRowVersion())
            .StartAsync(Server.PostgreSql, m => Whole(m));
        var before = await api.Database.ReadAsync("SELECT xmin FROM things");

        await api.AcceptsAsync("[{'op':'replace','path':'/parts/0/name','value':'z'}]");

        Assert.NotEqual(before, await api.Database.ReadAsync("SELECT xmin FROM things"));
    }

    private static PatchEndpointBuilder<Machine> Whole(PatchEndpointBuilder<Machine> machine) =>
        machine
            .Children(m => m.Parts, part => part.Allow(p => p.Name, p => p.MakerId).AllowAdd().AllowRemove())
            .Links(m => m.Makers);

    private static OwnModel<Machine> Machines(
        Expression<Func<Part, bool>>? parts = null,
        Action<EntityTypeBuilder<Machine>>? machine = null
    )
    {
        Maker[] makers =
        [
            new() { Id = 1, Name = "one" },
            new() { Id = 2, Name = "hidden" },
            new() { Id = 3, Name = "three" },
        ];
        return new(
            (entity, _) =>
            {
                entity.HasMany(m => m.Makers).WithMany();
                Filter<Maker>(entity, maker => maker.Name != "hidden");
                Filter(entity, parts);
                machine?.Invoke(entity);
            },
            new Machine
            {
                Name = "m",
                Parts = [new() { Name = "a" }, new() { Name = "b" }, new() { Name = "c" }],
                Makers = [.. makers],
            }
        );
    }

    private static void Filter<T>(EntityTypeBuilder<Machine> machine, Expression<Func<T, bool>>? filter) =>
        machine.Metadata.Model.FindEntityType(typeof(T)).SetQueryFilter(filter);

    public sealed class Machine
    {
        public int Id { get; set; }

        public string Name { get; set; } = "";

        public List<Part> Parts { get; set; } = [];

        public List<Maker> Makers { get; set; } = [];
    }

    [Table("parts")]
    public sealed class Part
    {
        public int Id { get; set; }

        public string Name { get; set; } = "";

        [JsonIgnore]
        public Machine Machine { get; set; }

        public int? MakerId { get; set; }

        public Maker? Maker { get; set; }
    }

    public sealed class Maker
    {
        public int Id { get; set; }

        public string Name { get; set; } = "";
    }

    public sealed class Basket
    {
        private readonly HashSet<Fruit> _fruits = [];

        public Basket() { }

        public Basket(Fruit fruit) => _fruits.Add(fruit);

        public int Id { get; private set; }

        public IReadOnlyCollection<Fruit> Fruits => _fruits;
    }

    [Table("fruits")]
    public sealed class Fruit
    {
        public int Id { get; private set; }

        [Column("kind")]
        public string Kind { get; set; } = "";

        public DateTime? Picked { get; set; }

        public override bool Equals(object? obj) => obj is Fruit other && other.Id == Id;

        public override int GetHashCode() => 0;
    }

    public sealed class Route
    {
        public int Id { get; set; }

        [DeltaObjectVersion, Column("version")]
        public int Version { get; set; }

        public List<Halt> Stops { get; set; } = [];
    }

    public sealed class Halt
    {
        [Column("id")]
        public int Id { get; set; }

        [Column("town"), MaxLength(5)]
        public string Town { get; set; } = "";

        [Column("code"), JsonIgnore]
        public string? Code { get; set; }
    }
}

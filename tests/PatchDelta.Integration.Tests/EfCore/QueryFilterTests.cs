using System.Linq.Expressions;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;
using Filter = System.Linq.Expressions.Expression<System.Func<PatchDelta.Tests.EfCore.QueryFilterTests.Paper, bool>>;

namespace PatchDelta.Tests.EfCore;

/// <summary>What a query filter weighs against the request is writable only by name.</summary>
[EfCoreOnly("It is about query filters.")]
public class QueryFilterTests
{
    private static readonly AsyncLocal<string?> Ambient = new();
    private static readonly string Banned = "nobody";

    /// <summary>A patch for each member that a filter may read.</summary>
    private static readonly (string Pointer, string Patch)[] Patches =
    [
        ("/tenant", "{'tenant':'bob'}"),
        ("/group", "{'group':'bob'}"),
        ("/level", "{'level':2}"),
        ("/isDeleted", "{'isDeleted':true}"),
        ("/expires", "{'expires':'2001-01-01T00:00:00'}"),
        ("/org/tenant", "{'org':{'tenant':'bob'}}"),
        ("/org/unit", "{'org':{'unit':'b'}}"),
        ("/keeper", "{'keeper':{'tenant':'bob'}}"),
        ("/readers", "{'readers':['bob']}"),
        ("/shelfId", "{'shelfId':2}"),
    ];

#pragma warning disable CA1310 // EF Core translates only the overloads that take no comparison.
    private static readonly Dictionary<string, (string Closed, Func<OwnContext, Filter> Filter)> Filters = new()
    {
        ["method"] = ("/tenant", db => p => p.Tenant.StartsWith(db.Tenant) && !p.IsDeleted),
        ["argument"] = ("/tenant", db => p => db.Tenant.StartsWith(p.Tenant)),
        ["chain"] = ("/tenant", db => p => p.Tenant.Trim().Substring(0, 3) == db.Tenant),
        ["like"] = ("/tenant", db => p => EF.Functions.Like(p.Tenant, db.Tenant + "%")),
        ["unequal"] = ("/tenant", db => p => !(p.Tenant != db.Tenant || p.IsDeleted)),
        ["order"] = ("/level", db => p => p.Level <= db.Clearance & !p.IsDeleted),
        ["mask"] = ("/level", db => p => (p.Level & db.Clearance) != 0),
        ["coalesce"] = ("/tenant /group", db => p => (p.Group ?? p.Tenant) == db.Tenant),
        ["choice of values"] = ("/tenant /group /level", db => p => (p.Level > 5 ? p.Group : p.Tenant) == db.Tenant),
        ["choice of tests"] = ("/level", db => p => db.ShowsDeleted ? !p.IsDeleted : p.Level <= db.Clearance),
        ["compared with true"] = ("/level", db => p => (p.Level <= db.Clearance && !p.IsDeleted) == true),
        ["complex"] = ("/org/tenant", db => p => p.Org.Tenant == db.Tenant),
        ["owned"] = ("/keeper", db => p => p.Keeper.Tenant.StartsWith(db.Tenant)),
        ["by name"] = ("/org/tenant", db => p => EF.Property<string>(p.Org, "Tenant").StartsWith(db.Tenant)),
        ["by a variable name"] = ("/tenant", db => ByName(db, "Tenant")),
        ["interface"] = ("/tenant", db => p => (p as ITenanted).Tenant.StartsWith(db.Tenant)),
        ["navigation"] = ("/shelfId", db => p => p.Shelf.Tenant.StartsWith(db.Tenant)),
        ["filtered navigation"] = ("/shelfId", _ => p => p.Shelf.Id > 0 && !p.IsDeleted),
        ["own list"] = ("/readers", db => p => p.Readers.Any(reader => reader == db.Tenant)),
        ["request's list"] = ("/tenant", db => p => db.Tenants.Any(tenant => p.Tenant.StartsWith(tenant))),
        ["subquery"] = ("/tenant", db => p => db.Set<Shelf>().Any(shelf => p.Tenant.StartsWith(shelf.Tenant))),
        ["ambient"] = ("/tenant", _ => p => p.Tenant.StartsWith(Ambient.Value ?? "ada")),
        ["static method"] = ("/tenant", _ => p => p.Tenant.StartsWith(CurrentTenant())),
        ["equal to no literal"] = ("/expires", _ => p => !(p.Expires == DateTime.Today)),
        ["flag"] = ("", _ => p => !p.IsDeleted && p.Org.Unit == "a"),
        ["switch"] = ("", db => p => db.ShowsDeleted || !p.IsDeleted),
        ["constants"] = ("", _ => p => p.Tenant != Banned && EF.Functions.Like(p.Tenant, "a%") && p.Level < 2),
        ["clock"] = ("", _ => p => p.Expires > DateTime.UtcNow.AddDays(-1) && p.Expires < DateTime.MaxValue),
        ["injected clock"] = ("", db => p => p.Expires > db.Clock.GetUtcNow().UtcDateTime),
    };
#pragma warning restore CA1310

    public interface ITenanted
    {
        string Tenant { get; }
    }

    public static TheoryData<string> Names => [.. Filters.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public async Task AllowAll_closes_the_members_that_are_weighed_against_the_request_and_no_others(string name)
    {
        var (closed, filter) = Filters[name];
        await using var api = await ModelOf((paper, db) => paper.HasQueryFilter(filter(db))).StartAsync(Server.Sqlite);
        await api.Database.RunAsync("CREATE TABLE first AS SELECT * FROM things");
        var before = await api.Database.ReadAsync("SELECT * FROM things");

        foreach (var (pointer, patch) in Patches)
        {
            if (closed.Split(' ').Contains(pointer))
            {
                await api.RejectsAsync(patch, $"{pointer} read_only");
                continue;
            }

            await api.AcceptsAsync(patch);
            Assert.NotEqual(before, await api.Database.ReadAsync("SELECT * FROM things"));
            await api.Database.RunAsync("REPLACE INTO things SELECT * FROM first");
        }
    }

    [Theory]
    [InlineData(Server.Sqlite)]
    [InlineData(Server.PostgreSql)]
    [InlineData(Server.MariaDb)]
    public async Task Each_named_filter_counts_also_behind_a_dto_and_a_name_opens_the_member(Server server)
    {
        var model = ModelOf(
            (paper, db) =>
                paper
                    .HasQueryFilter("level", p => p.Level <= db.Clearance)
                    .HasQueryFilter("tenant", p => p.Org.Tenant.StartsWith(db.Tenant))
        );
        await using var api = await model.StartAppAsync(server, app =>
        {
            app.MapPatchDelta<PaperDto>("/things/{id}", dto => dto.From<Paper>(p => new(p.Level, p.Org)).AllowAll());
            app.MapPatchDelta<Paper>("/named/{id}", paper => paper.Allow(p => p.Org.Tenant));
        });

        await api.RejectsAsync("{'level':2,'org':{'tenant':'bob'}}", "/level read_only, /org read_only");
        (await api.Client.AskAsync("/named/1", Requests.Body("{'org':{'tenant':'bob'}}"))).Is(200);

        Assert.Equal("1|bob", await api.SelectAsync("SELECT [Level], [Org_Tenant] FROM things"));
    }

    private static string CurrentTenant() => "ada";

    private static Filter ByName(OwnContext db, string name) => p => EF.Property<string>(p, name).StartsWith(db.Tenant);

    private static OwnModel<Paper> ModelOf(Action<EntityTypeBuilder<Paper>, OwnContext> filter) =>
        new(
            (paper, db) =>
            {
                paper.OwnsOne(p => p.Keeper);
                paper.Property(p => p.Expires).HasColumnType(db.Database.IsNpgsql() ? "timestamp" : null);
                Expression<Func<Shelf, bool>> ofTenant = shelf => shelf.Tenant == db.Tenant;
                var shelves = paper.HasOne(p => p.Shelf).WithMany().Metadata.PrincipalEntityType;
                shelves.SetQueryFilter(ofTenant);
                shelves.AddData([new Shelf { Id = 1, Tenant = "ada" }, new Shelf { Id = 2, Tenant = "bob" }]);
                filter(paper, db);
            },
            new Paper { Id = 1 }
        );

    public sealed class Paper : ITenanted
    {
        public int Id { get; set; }

        public string Tenant { get; set; } = "ada";

        public string? Group { get; set; }

        public int Level { get; set; } = 1;

        public bool IsDeleted { get; set; }

        public DateTime Expires { get; set; } = new(2999, 1, 1);

        public Org Org { get; set; } = new("ada", "a");

        public Keeper Keeper { get; set; } = new();

        public List<string> Readers { get; set; } = ["ada"];

        public int ShelfId { get; set; } = 1;

        public Shelf? Shelf { get; set; }
    }

    [ComplexType]
    public sealed record Org(string Tenant, string Unit);

    public sealed class Keeper
    {
        public string Tenant { get; set; } = "ada";
    }

    public sealed class Shelf
    {
        public int Id { get; set; }

        public string Tenant { get; set; } = "";
    }

    private sealed record PaperDto(int Level, Org Org);
}

using Microsoft.EntityFrameworkCore;
using PatchDelta.Tests.Graphs;

namespace PatchDelta.Tests.EfCore;

/// <summary>A version that PostgreSQL moves with each UPDATE of the entity's own row.</summary>
[EfCoreOnly("It is about a row version in EF Core's model.")]
public class RowVersionTests
{
    [Theory]
    [InlineData("{'shifts':[{'day':'tue'}]}")]
    [InlineData("[{'op':'replace','path':'/shifts/0/hours','value':2}]")]
    [InlineData("{'badge':{'color':'red'}}")]
    public async Task It_moves_when_only_an_owned_row_changes(string patch)
    {
        await using var api = await NewModel().StartAsync(Server.PostgreSql);
        var version = (await api.GetAsync())["version"];

        var answer = await api.AcceptsAsync(patch);

        Assert.NotEqual(version, answer["version"]);
        Assert.Equal(answer["version"], await api.Database.ReadAsync("SELECT xmin::text FROM things"));
        await api.RefusesAsync($"{{'version':{version},'name':'late'}}", 409, "conflict");
    }

    [Theory]
    [InlineData("{'name':'x'}", "x|1|NULL")]
    [InlineData("{'contact':{'phone':'x'}}", "|1|x")]
    public async Task The_handlers_own_update_of_the_row_is_no_conflict(string patch, string stored)
    {
        await using var api = await NewModel()
            .StartAppAsync(Server.PostgreSql, app =>
                app.MapPatch("/things/{id}", async (Patch<Worker> patch, OwnContext db) =>
                    {
                        await db.Set<Worker>()
                            .ExecuteUpdateAsync(set => set.SetProperty(w => w.Edits, w => w.Edits + 1));
                        return await patch.SaveAsync();
                    })
                    .WithPatchDelta<Worker>(worker => worker.AllowAll())
            );

        Assert.Equal("1", (await api.AcceptsAsync(patch))["edits"]);

        Assert.Equal(stored, await api.Database.ReadAsync("""SELECT "Name", "Edits", "Contact_Phone" FROM things"""));
    }

    [Fact]
    public async Task An_original_value_that_the_handler_sets_is_still_compared()
    {
        await using var api = await NewModel()
            .StartAppAsync(Server.PostgreSql, app =>
                app.MapPatch("/things/{id}", (Patch<Worker> patch, OwnContext db) =>
                    {
                        db.Entry(patch.Entity<Worker>()).Property(w => w.Version).OriginalValue = 1;
                        return patch.SaveAsync();
                    })
                    .WithPatchDelta<Worker>(worker => worker.AllowAll())
            );

        await api.RefusesAsync("{'name':'x'}", 409, "conflict");
    }

    private static OwnModel<Worker> NewModel() =>
        new(
            (worker, _) =>
            {
                worker.Property(w => w.Version).IsRowVersion();
                worker.OwnsOne(w => w.Contact);
                worker.OwnsOne(w => w.Badge).ToTable("badges");
                worker.OwnsMany(w => w.Shifts).ToTable("shifts");
            },
            new Worker
            {
                Id = 1,
                Contact = new() { Email = "a" },
                Badge = new(),
                Shifts = [new() { Day = "mon" }],
            }
        );

    private sealed class Worker
    {
        public int Id { get; set; }

        public uint Version { get; set; }

        public string Name { get; set; } = "";

        public int Edits { get; set; }

        public Contact? Contact { get; set; }

        public Badge? Badge { get; set; }

        public List<Shift> Shifts { get; set; } = [];
    }
}

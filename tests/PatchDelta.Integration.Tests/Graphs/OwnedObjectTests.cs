using Microsoft.EntityFrameworkCore;
using PatchDelta.Tests.EfCore;

namespace PatchDelta.Tests.Graphs;

/// <summary>Owned and complex objects that a patch creates, and their rows.</summary>
[EfCoreOnly("It is about owned types.")]
public class OwnedObjectTests
{
    private const string Badge = "SELECT [Badge_Code], [Badge_Color], [Badge_Level] FROM things WHERE [Id] = 1";
    private const string Shifts = "SELECT [Day], [Hours] FROM shifts WHERE [EmployeeId] = 1 ORDER BY 1";

    public static TheoryData<Server> Servers => [.. Providers.Servers];

    public static MatrixTheoryData<Server, string> Endpoints =>
        new(Providers.Servers, ["/things/1", "/dto/1", "/handler/1"]);

    [Theory]
    [MemberData(nameof(Endpoints))]
    public async Task An_object_that_only_an_initializer_has_made_is_stored(Server server, string path)
    {
        await using var office = await StartAsync(server);

        var answer = (await office.SendAsync(path, "{'contact':{'email':'x'}}")).Is(200);

        Assert.Equal("{'email':'x','phone':null}", answer["contact"]);
        Assert.Equal("x;NULL;NULL;NULL", await office.ReadAsync("SELECT [Contact_Email] FROM things ORDER BY [Id]"));
    }

    [Theory]
    [MemberData(nameof(Endpoints))]
    public async Task A_column_of_an_object_that_reads_as_null_is_kept_unless_it_is_sent(Server server, string path)
    {
        await using var office = await StartAsync(server);
        const string Partial = "UPDATE things SET [Badge_Code] = NULL, [Badge_Color] = 'red', [Badge_Level] = 7";

        await office.RunAsync(Partial);
        (await office.SendAsync(path, "{'badge':{'code':'x'}}")).Is(200);
        Assert.Equal("x|red|7", await office.ReadAsync(Badge));

        await office.RunAsync(Partial);
        (await office.SendAsync(path, "{'badge':{'code':'x','color':null,'level':0}}")).Is(200);
        Assert.Equal("x|NULL|0", await office.ReadAsync(Badge));
    }

    [Theory]
    [MemberData(nameof(Endpoints))]
    public async Task A_columns_default_is_only_for_a_member_that_is_left_out(Server server, string path)
    {
        await using var office = await StartAsync(server);
        await office.RunAsync("UPDATE things SET [Badge_Level] = NULL");

        (await office.SendAsync(path, "{'badge':{'code':'x','level':0},'shifts':[{'day':'a','hours':0}]}")).Is(200);
        Assert.Equal(("x|NULL|0", "a|0"), (await office.ReadAsync(Badge), await office.ReadAsync(Shifts)));

        (await office.SendAsync(path, "{'badge':null}")).Is(200);
        (await office.SendAsync(path, "{'badge':{'code':'x'},'shifts':[{'day':'b'}]}")).Is(200);
        Assert.Equal(("x|NULL|5", "b|8"), (await office.ReadAsync(Badge), await office.ReadAsync(Shifts)));
    }

    [Fact]
    public async Task Each_new_item_gets_its_own_value_or_the_default()
    {
        await using var office = await StartAsync(Server.Sqlite);

        (await office.SendAsync("/things/1", "{'shifts':[{'day':'a'},{'day':'b','hours':0}]}")).Is(200);
        (await office.SendAsync("/things/1", "[{'op':'add','path':'/shifts/-','value':{'day':'c','hours':0}}]")).Is(
            200
        );

        Assert.Equal("a|8;b|0;c|0", await office.ReadAsync(Shifts));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task A_column_of_a_complex_object_that_reads_as_null_is_kept(Server server)
    {
        var model = new OwnModel<Crate>(
            (crate, _) => crate.Ignore(c => c.Slots).Ignore(c => c.Seal).ComplexProperty(c => c.Label),
            new Crate { Id = 1 }
        );
        await using var api = await model.StartAsync(server);
        await api.Database.RunAsync(
            api.Database.Pick(
                "UPDATE things SET Label_Note = 'kept'",
                "UPDATE things SET \"Label_Note\" = 'kept'",
                "UPDATE things SET Label_Note = 'kept'",
                ""
            )
        );

        Assert.Equal("{'text':'x','note':'kept'}", (await api.AcceptsAsync("{'label':{'text':'x'}}"))["label"]);
    }

    [Fact]
    public async Task A_value_that_an_owned_row_does_not_keep_is_refused()
    {
        var model = new OwnModel<Crate>(
            (crate, _) =>
                crate
                    .Ignore(c => c.Label)
                    .Ignore(c => c.Seal)
                    .OwnsMany(
                        c => c.Slots,
                        slot =>
                        {
                            slot.ToTable("slots").HasKey("Id");
                            slot.Property(s => s.Day).HasColumnType("INTEGER");
                        }
                    ),
            new Crate { Id = 1 }
        );
        await using var api = await model.StartAsync(Server.Sqlite);

        await api.RejectsAsync("{'slots':[{'day':'7'},{'day':'007'}]}", "/slots/1/day out_of_range");

        Assert.Equal("", await api.Database.ReadAsync("SELECT * FROM slots"));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task A_stale_token_in_an_owned_object_is_a_conflict(Server server)
    {
        var model = new OwnModel<Crate>(
            (crate, _) =>
                crate
                    .Ignore(c => c.Label)
                    .Ignore(c => c.Slots)
                    .OwnsOne(c => c.Seal, seal => seal.Property(s => s.Level).IsConcurrencyToken()),
            new Crate
            {
                Id = 1,
                Seal = new() { Code = "a", Level = 2 },
            }
        );
        await using var api = await model.StartAsync(server);

        await api.RefusesAsync("{'seal':{'code':'b','level':1}}", 409, "conflict");
        await api.AcceptsAsync("{'seal':{'code':'b','level':2}}");
    }

    private static Task<Office> StartAsync(Server server) => Office.StartAsync(server, app =>
        {
            app.MapPatchDelta<Employee>("/things/{id}", e => e.AllowAll());
            app.MapPatchDelta<EmployeeDto>("/dto/{id}", dto => Office.AsDto(dto, _ => { }));
            app.MapPatch("/handler/{id}", async (Patch<Employee> patch, OfficeContext db) =>
                {
                    await db.SaveChangesAsync();
                    return await patch.SaveAsync();
                })
                .WithPatchDelta<Employee>(e => e.AllowAll());
        });

    private sealed class Crate
    {
        public int Id { get; set; }

        public Label? Label { get; set; }

        public Badge? Seal { get; set; }

        public List<Shift> Slots { get; set; } = [];
    }

    private sealed class Label
    {
        public string Text { get; set; } = "";

        public string? Note { get; set; }
    }
}

using System.Text.Json.Serialization;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.Graphs;

/// <summary>What policies, rules and answers see of an entity's relatives.</summary>
[EfCoreOnly("It is about navigations.")]
public class CheckedNavigationTests
{
    public static TheoryData<Server> Servers => [.. Providers.Servers];

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task A_policy_sees_the_row_that_a_changed_key_points_at(Server server)
    {
        await using var office = await Office.StartAsync(server, app =>
        {
            Office.Map<Employee>(app, "/things", e =>
                e.AllowAll().Query(Office.WithRelatives).AuthorizeEntity(Office.OwnTeam)
            );
            Office.Map<EmployeeDto>(app, "/dto", dto =>
                Office.AsDto(dto, source => source.Query(Office.WithRelatives).AuthorizeEntity(Office.OwnTeam))
            );
        });

        foreach (var path in (string[])["/things", "/dto"])
        {
            await office.RefusesAsync(path + "/1", "{'teamId':3}", 403);
            await office.RefusesAsync(path, "{'key':1,'patch':{'teamId':2}},{'key':2,'patch':{'teamId':3}}", 403);
            Assert.Equal("/teamId invalid", (await office.RefusesAsync(path + "/1", "{'teamId':99}", 409)).Violations);
        }

        Assert.Contains("'m2'", (await office.SendAsync("/things/1", "{'teamId':2}")).Is(200)["team"]);
    }

    [Theory]
    [InlineData("steps", "2 e2 [b] ada")]
    [InlineData("path", "2 e2 [a b] ada")]
    [InlineData("names", "2 e2 [a b] ")]
    [InlineData("another", "2  [] ")]
    public async Task A_rule_sees_all_that_the_query_includes_beyond_a_changed_key(string form, string expected)
    {
        var seen = "";
        await using var office = await Office.StartAsync(Server.Sqlite, app =>
            app.MapPatchDelta<Employee>("/things/{id}", e =>
                e.AllowAll()
                    .Query((rows, _) => Including(rows, form))
                    .BeforeSave(patch => seen = Describe(patch.Updated))
            )
        );

        (await office.SendAsync("/things/1", "{'mentorId':2}")).Is(200);
        Assert.Equal(expected, seen);
        (await office.SendAsync("/things/1", "{'mentorId':null}")).Is(200);
        Assert.Equal("  [] ", seen);

        static string Describe(Employee e) =>
            $"{e.MentorId} {e.Mentor?.Name} [{string.Join(' ', e.Mentor?.Notes.Select(n => n.Text).Order() ?? Enumerable.Empty<string>())}] {e.Mentor?.Team?.Owner?.Name}";
    }

    [Fact]
    public async Task A_rule_finds_the_changed_entity_among_its_parents_children()
    {
        var seen = "";
        await using var office = await Office.StartAsync(Server.Sqlite, app =>
            app.MapPatchDelta<Employee>("/things/{id}", e =>
                e.AllowAll()
                    .Query((rows, _) => rows.Include(x => x.Team.Members))
                    .BeforeSave(patch =>
                        seen = $"{Names(patch.Original)} to {Names(patch.Updated)}, {patch.Changed(x => x.Team)}"
                    )
            )
        );

        (await office.SendAsync("/things/1", "{'name':'x'}")).Is(200);
        Assert.Equal("e1 e2 e3 e4 to e2 e3 e4 x, False", seen);
        (await office.SendAsync("/things/1", "{'name':'y','teamId':2}")).Is(200);
        Assert.Equal("e2 e3 e4 x to y, True", seen);

        static string Names(Employee e) => string.Join(' ', e.Team.Members.Select(member => member.Name).Order());
    }

    [Fact]
    public async Task A_handler_that_saves_by_itself_is_checked_against_the_new_row_too()
    {
        await using var office = await Office.StartAsync(Server.Sqlite, app =>
            app.MapPatch("/things/{id}", (Patch<Employee> patch) => patch.Updated.Team.Motto)
                .WithPatchDelta<Employee>(e =>
                    e.SavedByHandler().AllowAll().Query(Office.WithRelatives).AuthorizeEntity(Office.OwnTeam)
                )
        );

        await office.RefusesAsync("/things/1", "{'teamId':3}", 403);
        Assert.Equal("m2", (await office.SendAsync("/things/1", "{'teamId':2}")).Text);
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task A_setter_changes_an_included_relative_once(Server server)
    {
        var seen = "";
        await using var office = await Office.StartAsync(server, app =>
            app.MapPatchDelta<Employee>("/things/{id}", e => e.AllowAll()
                    .Query(Office.WithRelatives)
                    .BeforeSave(patch =>
                    {
                        seen = $"{patch.Original.Team.Budget} {patch.Updated.Team.Budget} {patch.Changed(x => x.Team)}";
                        patch.Updated.Team.Motto = "only on a copy";
                        patch.Original.Notes.Clear();
                    }))
        );

        (await office.SendAsync("/things/1", "{'salary':30}")).Is(200);

        Assert.Equal("0 30 False", seen);
        Assert.Equal("30|m1", await office.ReadAsync("SELECT [Budget], [Motto] FROM teams WHERE [Id] = 1"));
        Assert.Equal("12", await office.ReadAsync("SELECT COUNT(*) FROM notes"));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task A_patch_that_hides_its_row_answers_with_the_children_that_could_be_seen(Server server)
    {
        await using var office = await Office.StartAsync(server, app =>
            Office.Map<EmployeeDto>(app, "/things", dto =>
                Office.AsDto(dto, source => source.Query(Office.WithRelatives))
            )
        );

        var answer = (await office.SendAsync("/things/1", "{'name':'gone','notes':['b','c'],'teamId':2}")).Is(200);
        var batch = (await office.SendAsync("/things", "{'key':2,'patch':{'name':'gone'}},{'key':3,'patch':{}}")).Is(
            200
        );

        Assert.Equal(("['b','c']", "[1,2]"), (answer["notes"], answer["skills"]));
        Assert.Equal("""["a","b"],["a","b"]""", batch.Each("notes"));
    }

    [Fact]
    public async Task What_the_endpoints_loader_includes_is_read_again_for_the_checks()
    {
        var seen = "";
        Office office = null;
        office = await Office.StartAsync(Server.Sqlite, app =>
            app.MapPatchDelta<Employee>("/things/{id}", e =>
                e.AllowAll()
                    .Load(LoadAsync)
                    .AuthorizeEntity(Office.OwnTeam)
                    .BeforeSave(patch =>
                        seen =
                            $"{patch.Original.Team.Motto} {patch.Original.Notes.Single().Text} {patch.Original.Desk is null}"
                    )
            )
        );
        await using var started = office;
        office.Before = db => Office.LoadAsync(db, "desks");

        (await office.SendAsync("/things/1", "{'name':'x'}")).Is(200);

        Assert.Equal("new a True", seen);

        async Task<Employee?> LoadAsync(LoadContext<Employee> request)
        {
            var employees = request.HttpContext.RequestServices.GetRequiredService<OfficeContext>().Employees;
            var found = await employees
                .Include(e => e.Team.Owner)
                .Include(e => e.Notes.Where(n => n.Text == "a"))
                .SingleAsync(e => e.Id == 1);
            await office.RunAsync("UPDATE teams SET [Motto] = 'new'");
            return found;
        }
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task Children_may_be_sent_back_in_any_order(Server server)
    {
        await using var office = await Office.StartAsync(server, app =>
            app.MapPatchDelta<Employee>("/things/{id}", e => e.AllowAll())
        );

        (await office.SendAsync("/things/1", "{'name':'x','skills':[{'id':2},{'id':1}]}")).Is(200);
        (await office.SendAsync("/things/1", "{'name':'y','skills':[{'id':1},{'id':2}]}")).Is(200);

        Assert.Equal(
            "/skills read_only",
            (await office.RefusesAsync("/things/1", "{'skills':[{'id':1},{'id':1}]}", 422)).Violations
        );
        Assert.Equal(
            "/skills read_only",
            (await office.RefusesAsync("/things/1", "{'skills':[{'id':1}]}", 422)).Violations
        );
    }

    [Fact]
    public async Task A_body_with_preserved_references_may_be_sent_back()
    {
        await using var api = await EfCore.Store.StartAsync(
            Server.Sqlite,
            app =>
            {
                app.MapGet("/things/{id}", (int id, EfCore.ShipContext db) =>
                    db.Shipments.Include(s => s.Carrier).SingleAsync(s => s.Id == id)
                );
                app.MapPatchDelta<EfCore.Shipment>("/things/{id}", s =>
                    s.AllowAll().Query((rows, _) => rows.Include(x => x.Carrier))
                );
            },
            (services, database) =>
                services
                    .AddDbContext<EfCore.ShipContext>(o => EfCore.Store.Use(o, database))
                    .ConfigureHttpJsonOptions(o => o.SerializerOptions.ReferenceHandler = ReferenceHandler.Preserve)
        );
        var got = (await api.GetAsync()).Text;
        Assert.All(["$id", "$values", "$ref"], mark => Assert.Contains(mark, got));

        await api.AcceptsAsync(got.Replace("\"red\"", "\"blue\"", StringComparison.Ordinal));
        await api.RejectsAsync(got.Replace("Fast", "Slow", StringComparison.Ordinal), "/carrier read_only");

        Assert.Equal("[\"blue\"]", await EfCore.Store.ColumnsAsync(api, "Tags"));
        Assert.Equal("1|a|1|a!;2|b|1|b!", await EfCore.Store.ParcelsAsync(api));
    }

    private static IQueryable<Employee> Including(IQueryable<Employee> rows, string form) =>
        form switch
        {
            "steps" => rows.Include(e => e.Mentor)
                    .ThenInclude(m => m.Notes.Where(n => n.Text != "a"))
                .Include(e => e.Mentor)
                    .ThenInclude(m => m.Team)
                        .ThenInclude(t => t.Owner),
            "path" => rows.Include(e => e.Mentor.Notes).Include(e => e.Mentor.Team).ThenInclude(t => t.Owner),
            "names" => rows.Include("Mentor.Notes").Include("Team.Owner"),
            _ => rows.Include(e => e.Team).ThenInclude(t => t.Owner),
        };
}

using System.ComponentModel;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.Graphs;

/// <summary>Entities that middleware has loaded in the patch's context.</summary>
[EfCoreOnly("It is about the change tracker.")]
public class EarlierEntityTests
{
    private const string Notes = "SELECT [Text] FROM notes WHERE [EmployeeId] = 1 ORDER BY 1";
    private const string FirstTeam = "SELECT [Budget], [Motto] FROM teams WHERE [Id] = 1";

    public static TheoryData<Server> Servers => [.. Providers.Servers];

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task A_json_patch_cannot_read_them(Server server)
    {
        await using var office = await StartAsync(server);
        const string Copy = "[{'op':'copy','from':'/team/motto','path':'/name'}]";
        var alone = await office.SendAsync("/plain/1", Copy);

        office.Before = db => Office.LoadAsync(db, "teams");
        var beside = await office.RefusesAsync("/plain/1", Copy, alone.Status);

        Assert.NotEqual(200, alone.Status);
        Assert.Equal((alone.Code, alone.Violations), (beside.Code, beside.Violations));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task Children_that_another_writer_has_changed_since_fail_If_Match(Server server)
    {
        await using var office = await StartAsync(server);
        var tag = (await office.SendAsync("/dto/1", "{}")).ETag;
        office.Before = async db =>
        {
            await Office.WithRelatives(db.Employees).LoadAsync();
            await office.RunAsync("UPDATE notes SET [Text] = 'theirs' WHERE [Text] = 'a'");
        };

        (await office.SendAsync("/dto/1", "{'notes':['a','mine']}", $"If-Match: {tag}")).Is(412);

        Assert.Equal("b;gone;theirs", await office.ReadAsync(Notes));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task An_action_does_not_remove_children_that_only_middleware_has_loaded(Server server)
    {
        await using var office = await StartAsync(server);
        office.Before = db => Office.LoadAsync(db, "notes");

        (await office.SendAsync("/bare/1", "{'notes':['c']}")).Is(200);

        Assert.Equal("a;b;c;gone", await office.ReadAsync(Notes));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task An_included_relative_is_up_to_date_and_still_the_apps_own(Server server)
    {
        await using var office = await StartAsync(server);
        Team team = null;
        office.Before = async db =>
        {
            team = await db.FindAsync<Team>(1);
            team.Motto = "before";
            await office.RunAsync("UPDATE teams SET [Budget] = 100");
        };
        office.After = db =>
        {
            team.Motto += " and after";
            return db.SaveChangesAsync();
        };

        (await office.SendAsync("/included/1", "{'salary':30}")).Is(200);

        Assert.Equal("130|before and after", await office.ReadAsync(FirstTeam));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task After_a_refusal_they_have_the_apps_changes_and_none_of_the_patchs(Server server)
    {
        await using var office = await Office.StartAsync(server, app =>
            app.MapPatch("/things/{id}", async (Patch<Employee> patch, OfficeContext db) =>
                {
                    await db.SaveChangesAsync();
                    return Results.Conflict();
                })
                .WithPatchDelta<Employee>(e => e.AllowAll().Query(Office.WithRelatives))
        );
        office.Before = async db =>
        {
            (await db.FindAsync<Team>(1)).Motto = "the app's";
            db.Remove(await db.FindAsync<Desk>(7));
            db.Add(new Note { EmployeeId = 2, Text = "new" });
        };
        office.After = db => db.SaveChangesAsync();

        (await office.SendAsync("/things/1", "{'salary':30,'name':'x'}")).Is(409);

        Assert.Equal("0|the app's", await office.ReadAsync(FirstTeam));
        Assert.Equal("e1|0", await office.ReadAsync("SELECT [Name], [Salary] FROM things WHERE [Id] = 1"));
        Assert.Equal("6", await office.ReadAsync("SELECT COUNT(*) FROM desks"));
        Assert.Equal("2", await office.ReadAsync("SELECT [EmployeeId] FROM notes WHERE [Text] = 'new'"));
    }

    [Theory]
    [InlineData("{'name':'x'}", 200)]
    [InlineData("{'name':null}", 422)]
    public async Task A_child_that_the_app_has_removed_is_still_deleted(string patch, int status)
    {
        await using var office = await StartAsync(Server.Sqlite);
        office.Before = async db =>
            db.Remove(
                (await db.Employees.Include(e => e.Notes).SingleAsync(e => e.Id == 1)).Notes.Single(n => n.Text == "a")
            );
        office.After = db => db.SaveChangesAsync();

        (await office.SendAsync("/included/1", patch)).Is(status);

        Assert.Equal("b;gone", await office.ReadAsync(Notes));
    }

    [Fact]
    public async Task A_change_that_the_context_has_not_detected_is_not_reloaded_away()
    {
        await using var office = await StartAsync(Server.Sqlite);
        office.Before = async db =>
        {
            db.ChangeTracker.AutoDetectChangesEnabled = false;
            (await db.FindAsync<Team>(1)).Motto = "the app's";
        };

        (await office.SendAsync("/included/1", "{'name':'x'}")).Is(200);

        Assert.Equal("0|the app's", await office.ReadAsync(FirstTeam));
    }

    [Theory]
    [InlineData("[{'op':'replace','path':'/board/pins/0/text','value':'x'}]", "x b c")]
    [InlineData("[{'op':'remove','path':'/board/pins/0'}]", "b c")]
    [InlineData("[{'op':'add','path':'/board/pins/-','value':{'text':'d'}}]", "a b c d")]
    [InlineData("{'board':{'pins':[{'text':'c'},{'text':'b'},{'text':'a'}]}}", "c b a")]
    public async Task A_list_in_a_document_that_was_tracked_and_detached_keeps_its_order(string patch, string stored)
    {
        var pins = "abc".Select(text => new Pin { Text = $"{text}" });
        var model = new EfCore.OwnModel<Wall>(
            (wall, _) => wall.OwnsOne(w => w.Board, board => board.ToJson("board").OwnsMany(b => b.Pins)),
            new Wall
            {
                Id = 1,
                Board = new() { Pins = [.. pins] },
            }
        );
        await using var api = await model.StartAppAsync(Server.Sqlite, app =>
        {
            app.Use(
                async (http, next) =>
                {
                    var db = http.RequestServices.GetRequiredService<EfCore.OwnContext>();
                    db.Entry(await db.FindAsync<Wall>(1)).State = EntityState.Detached;
                    await next(http);
                }
            );
            app.MapPatchDelta<Wall>("/things/{id}", wall => wall.AllowAll());
        });

        await api.AcceptsAsync(patch);

        var board = JObject.Parse(await api.Database.ReadAsync("SELECT board FROM things"));
        Assert.Equal(stored, string.Join(' ', board["Pins"].Select(pin => pin["Text"])));
    }

    [Fact]
    public async Task A_relative_that_announces_its_changes_is_reloaded_and_put_back()
    {
        var model = new EfCore.OwnModel<Poster>(
            (poster, _) =>
            {
                var frame = poster.HasOne(p => p.Frame).WithMany().Metadata.PrincipalEntityType;
                frame.SetChangeTrackingStrategy(ChangeTrackingStrategy.ChangingAndChangedNotifications);
            },
            new Poster
            {
                Id = 1,
                Frame = new() { Id = 1 },
            }
        );
        var seen = new List<int>();
        await using var api = await model.StartAppAsync(Server.Sqlite, app =>
        {
            app.Use(
                async (http, next) =>
                {
                    var db = http.RequestServices.GetRequiredService<EfCore.OwnContext>();
                    var frame = await db.FindAsync<Frame>(1);
                    await db.Database.ExecuteSqlRawAsync("UPDATE Frame SET Width = 5");
                    await next(http);
                    seen.AddRange([frame.Width, await db.SaveChangesAsync()]);
                }
            );
            app.MapPatch("/things/{id}", (Patch<Poster> patch) =>
                {
                    seen.Add(++patch.Entity<Poster>().Frame.Width);
                    return Results.Conflict();
                })
                .WithPatchDelta<Poster>(poster => poster.AllowAll().Query((rows, _) => rows.Include(p => p.Frame)));
        });

        (await api.SendAsync("{}")).Is(409);

        Assert.Equal([6, 5, 0], seen);
    }

    private static Task<Office> StartAsync(Server server) => Office.StartAsync(server, app =>
        {
            Office.Map<Employee>(app, "/plain", e => e.AllowAll());
            Office.Map<Employee>(app, "/included", e => e.AllowAll().Query(Office.WithRelatives));
            Office.Map<EmployeeDto>(app, "/dto", dto =>
                Office.AsDto(dto, source => source.Query(Office.WithRelatives))
            );
            Office.Map<EmployeeDto>(app, "/bare", dto => Office.AsDto(dto, _ => { }));
        });

    private sealed class Wall
    {
        public int Id { get; set; }

        public Board Board { get; set; }
    }

    private sealed class Board
    {
        public List<Pin> Pins { get; set; } = [];
    }

    private sealed class Pin
    {
        public string Text { get; set; } = "";
    }

    private sealed class Poster
    {
        public int Id { get; set; }

        public Frame Frame { get; set; }
    }

    private sealed class Frame : INotifyPropertyChanging, INotifyPropertyChanged
    {
        public event PropertyChangingEventHandler? PropertyChanging;

        public event PropertyChangedEventHandler? PropertyChanged;

        public int Id { get; set; }

        public int Width
        {
            get;
            set
            {
                PropertyChanging?.Invoke(this, new(nameof(Width)));
                field = value;
                PropertyChanged?.Invoke(this, new(nameof(Width)));
            }
        }
    }
}

using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.Graphs;

/// <summary>A client gives an entity a one-to-one key that another row has.</summary>
[EfCoreOnly("It is about navigations.")]
public class OneToOneTests
{
    private const string Seats = "SELECT [Id], [DeskId], [LockerId] FROM things ORDER BY 1";

    public static TheoryData<Server> Servers => [.. Providers.Servers];

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task A_batch_does_not_take_the_key_from_another_of_its_items(Server server)
    {
        await using var office = await StartAsync(server);

        var desk = await office.RefusesAsync("/things", "{'key':1,'patch':{'deskId':2}},{'key':2,'patch':{}}", 409);
        var locker = await office.RefusesAsync("/things", "{'key':1,'patch':{}},{'key':2,'patch':{'lockerId':1}}", 409);

        Assert.Equal("/items/0/patch/deskId invalid", desk.Violations);
        Assert.Equal("/items/1/patch/lockerId invalid", locker.Violations);
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task An_item_may_take_a_key_that_another_gives_up(Server server)
    {
        await using var office = await StartAsync(server);

        (await office.SendAsync("/things", "{'key':1,'patch':{'deskId':2}},{'key':2,'patch':{'deskId':5}}")).Is(200);

        Assert.Equal("1|2|1;2|5|2;3|3|3;4|4|4", await office.ReadAsync(Seats));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task A_patch_does_not_take_the_key_from_a_row_that_the_context_tracks(Server server)
    {
        await using var office = await StartAsync(server);
        office.Before = db => Office.WithRelatives(db.Employees).LoadAsync();
        office.After = db => db.SaveChangesAsync();

        Assert.Equal("/deskId invalid", (await office.RefusesAsync("/things/1", "{'deskId':2}", 409)).Violations);
        Assert.Equal("/lockerId invalid", (await office.RefusesAsync("/things/1", "{'lockerId':2}", 409)).Violations);
    }

    [Fact]
    public async Task A_handler_may_free_the_key_itself()
    {
        await using var office = await Office.StartAsync(Server.Sqlite, app =>
            app.MapPatch("/things/{id}", async (Patch<Employee> patch, OfficeContext db) =>
                {
                    (await db.Employees.FindAsync(2)).LockerId = null;
                    return await patch.SaveAsync();
                })
                .WithPatchDelta<Employee>(e => e.AllowAll())
        );
        office.Before = db => Office.WithRelatives(db.Employees).LoadAsync();

        (await office.SendAsync("/things/1", "{'lockerId':2}")).Is(200);

        Assert.Equal("1|1|2;2|2|NULL;3|3|3;4|4|4", await office.ReadAsync(Seats));
    }

    [Fact]
    public async Task An_action_that_sets_the_navigation_does_not_take_the_key_either()
    {
        await using var office = await Office.StartAsync(Server.Sqlite, app =>
            app.MapPatchDelta<EmployeeDto>("/things/{id}", dto =>
                Office.AsDto(dto, source =>
                    source.Map(d => d.DeskId, (e, id) => e.Desk = e.Team.Members.Single(m => m.DeskId == id).Desk)
                )
            )
        );
        office.Before = db => Office.WithRelatives(db.Employees).LoadAsync();

        await office.RefusesAsync("/things/1", "{'deskId':2}", 409);
    }

    [Theory]
    [InlineData(DeleteBehavior.Restrict, ChangeTrackingStrategy.Snapshot)]
    [InlineData(DeleteBehavior.Cascade, ChangeTrackingStrategy.ChangedNotifications)]
    public async Task It_is_a_conflict_however_the_model_deletes_and_tracks(
        DeleteBehavior onDelete,
        ChangeTrackingStrategy tracking
    )
    {
        var model = new EfCore.OwnModel<Driver>(
            (driver, _) =>
                driver
                    .HasChangeTrackingStrategy(tracking)
                    .HasOne(d => d.Car)
                    .WithOne()
                    .HasForeignKey<Driver>(d => d.CarId)
                    .OnDelete(onDelete),
            new Driver
            {
                Id = 1,
                Car = new() { Id = 1 },
            },
            new Driver
            {
                Id = 2,
                Car = new() { Id = 2 },
            }
        );
        await using var api = await model.StartAppAsync(Server.Sqlite, app =>
            Office.Map<Driver>(app, "/things", d => d.AllowAll().Query((rows, _) => rows.Include(x => x.Car)))
        );

        await api.TurnsAwayAsync(
            "{'key':2,'patch':{}},{'key':1,'patch':{'carId':2}}",
            409,
            "conflict",
            "/items/1/patch/carId invalid"
        );
    }

    private static Task<Office> StartAsync(Server server) =>
        Office.StartAsync(server, app =>
            Office.Map<Employee>(app, "/things", e => e.AllowAll().Query(Office.WithRelatives))
        );

    private sealed class Driver : System.ComponentModel.INotifyPropertyChanged
    {
        public event System.ComponentModel.PropertyChangedEventHandler? PropertyChanged;

        public int Id { get; set; }

        public int CarId
        {
            get;
            set
            {
                field = value;
                PropertyChanged?.Invoke(this, new(nameof(CarId)));
            }
        }

        public Car? Car { get; set; }
    }

    private sealed class Car
    {
        public int Id { get; set; }
    }
}

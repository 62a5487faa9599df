using System.Text.Json.Serialization;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.Aggregates;

/// <summary>Children with other keys than a generated number, and children that are of their parent's own type.</summary>
public class ChildKeyTests
{
    private const string Known = "0B0E7B1C-0000-4000-8000-000000000001";
    private const string Foreign = "0B0E7B1C-0000-4000-8000-000000000002";

    private const string Schema = $$"""
        CREATE TABLE things (id INT PRIMARY KEY, parent_id INT, name VARCHAR(10), FOREIGN KEY (parent_id) REFERENCES things (id));
        CREATE TABLE seats (id {uuid} PRIMARY KEY, hall_id INT NOT NULL, name VARCHAR(10));
        CREATE TABLE slots (hall_id INT NOT NULL, day INT NOT NULL, hour INT NOT NULL, name VARCHAR(10), PRIMARY KEY (hall_id, day, hour));
        CREATE TABLE guests (hall_id INT NOT NULL, day INT NOT NULL, hour INT NOT NULL, name VARCHAR(10) NOT NULL, PRIMARY KEY (hall_id, day, hour, name));
        INSERT INTO things VALUES (1, NULL, 'top'), (2, NULL, 'other');
        INSERT INTO things VALUES (3, 1, 'wing');
        INSERT INTO things VALUES (4, 3, 'room');
        INSERT INTO seats VALUES ('{{Known}}', 1, 'mine'), ('{{Foreign}}', 2, 'theirs');
        INSERT INTO slots VALUES (1, 1, 9, 'a'), (1, 1, 10, 'b'), (2, 1, 9, 'c');
        INSERT INTO guests VALUES (1, 1, 9, 'ada'), (1, 1, 10, 'bo'), (2, 1, 9, 'cy');
        """;

    [Theory]
    [OnEachServer]
    public async Task A_Guid_key_is_generated_unless_the_client_may_choose_it_and_does(Server server)
    {
        await using var api = await StartAsync(server, hall =>
            hall.Children(h => h.Seats, seat => seat.Allow(s => s.Id, s => s.Name).AllowAdd())
        );
        var chosen = Guid.NewGuid();

        var answer = await api.AcceptsAsync(
            $"{{'seats':[{{'id':'{Known}'}},{{'name':'x'}},{{'id':'{Guid.Empty}','name':'y'}},{{'id':'{chosen}','name':'z'}}]}}"
        );

        Assert.Contains(chosen.ToString(), answer.Text);
        Assert.DoesNotContain(Guid.Empty.ToString(), answer.Text);
        Assert.Equal("mine;x;y;z", await api.Database.ReadAsync("SELECT name FROM seats WHERE hall_id = 1 ORDER BY 1"));
    }

    [Theory]
    [OnEachServer]
    public async Task A_chosen_key_that_another_parents_child_has_is_a_conflict_and_that_child_stays(Server server)
    {
        await using var api = await StartAsync(server, hall =>
            hall.Children(h => h.Seats, seat => seat.Allow(s => s.Id, s => s.Name).AllowAdd())
        );

        var answer = await api.RefusesAsync(
            $"{{'seats':[{{'id':'{Known}'}},{{'id':'{Foreign}','name':'stolen'}}]}}",
            409,
            "conflict"
        );

        Assert.StartsWith("/seats/1", answer.Violations);
        Assert.Equal("1|mine;2|theirs", await api.Database.ReadAsync("SELECT hall_id, name FROM seats ORDER BY 1"));
    }

    [Theory]
    [OnEachServer]
    public async Task A_composite_key_may_leave_out_the_parts_that_are_the_parents(Server server)
    {
        await using var api = await StartAsync(server, hall =>
            hall.Children(
                h => h.Slots,
                slot =>
                    slot.Allow(s => s.Day, s => s.Hour, s => s.Name)
                        .AllowAdd()
                        .AllowRemove()
                        .Children(s => s.Guests, guest => guest.Allow(g => g.Name).AllowAdd())
            )
        );

        await api.RejectsAsync("{'slots':[{'day':1,'name':'n'}]}", "/slots/0/hour null_not_allowed");
        await api.AcceptsAsync(
            "{'slots':[{'day':1,'hour':9,'name':'x'},{'hallId':1,'day':0,'hour':0,'guests':[{'name':'di'}]}]}"
        );

        Assert.Equal("1|0|0|NULL;1|1|9|x;2|1|9|c", await api.Database.ReadAsync("SELECT * FROM slots ORDER BY 1, 2"));
        Assert.Equal("1|0|0|di;1|1|9|ada;2|1|9|cy", await api.Database.ReadAsync("SELECT * FROM guests ORDER BY 1, 2"));
    }

    [Fact]
    public async Task A_key_that_nothing_generates_can_be_set_before_the_save_and_must_be()
    {
        var numbers = true;
        await using var api = await StartAsync(Server.Sqlite, hall =>
            hall.Children(h => h.Slots, slot => slot.Allow(s => s.Name).AllowAdd().AllowRemove())
                .BeforeSave(patch =>
                {
                    foreach (var (i, slot) in patch.Entity<Hall>().Slots.Where(s => numbers && s.Day == 0).Index())
                    {
                        (slot.Day, slot.Hour) = (7, i + 1);
                    }
                })
        );

        await api.AcceptsAsync("{'slots':[{'name':'x'},{'name':'y'}]}");
        numbers = false;
        var exception = await api.ThrowsAsync("{'slots':[{'name':'z'}]}");

        Assert.Equal(
            "7|1|x;7|2|y",
            await api.Database.ReadAsync("SELECT day, hour, name FROM slots WHERE hall_id = 1 ORDER BY 2")
        );
        Assert.Contains("has no value for its key 'Day'", exception.Message);
    }

    [Theory]
    [OnEachServer]
    public async Task A_type_can_have_children_of_its_own_type_to_the_depth_that_is_configured(Server server)
    {
        await using var api = await StartAsync(server, hall =>
            hall.Children(
                h => h.Rooms,
                wing =>
                    wing.Allow(w => w.Id)
                        .AllowAdd()
                        .AllowRemove()
                        .Children(w => w.Rooms, room => room.Allow(r => r.Id, r => r.Name).AllowAdd())
            )
        );

        await api.AcceptsAsync("[{'op':'replace','path':'/rooms/id=3/rooms/id=4/name','value':'x'}]");
        Assert.Equal("x", await api.Database.ReadAsync("SELECT name FROM things WHERE id = 4"));
        await api.RefusesAsync("{'rooms':[{'id':3},{'id':1}]}", 409, "conflict");
        await api.AcceptsAsync("{'rooms':[{'id':5,'rooms':[{'id':6}]}]}");

        Assert.Equal(
            "1|NULL;2|NULL;5|1;6|5",
            await api.Database.ReadAsync("SELECT id, parent_id FROM things ORDER BY 1")
        );
    }

    private static async Task<TestApi> StartAsync(Server server, Action<PatchEndpointBuilder<Hall>> endpoint)
    {
        var database = await TestDatabase.CreateAsync(server, Schema);
        var isOnEfCore = Shop.IsOnEfCore;
        return await TestApi.StartAsync(
            database,
            app => app.MapPatchDelta("/things/{id}", endpoint),
            options =>
            {
                options.Entity<Hall>(hall =>
                    hall.HasMany(h => h.Seats, s => s.HallId)
                        .HasMany(h => h.Slots, s => s.HallId)
                        .HasMany(h => h.Rooms, r => r.ParentId)
                );
                options.Entity<Slot>(slot =>
                    slot.Key(s => s.HallId, s => s.Day, s => s.Hour)
                        .HasMany(s => s.Guests, g => g.HallId, g => g.Day, g => g.Hour)
                );
                options.Entity<Guest>(guest => guest.Key(g => g.HallId, g => g.Day, g => g.Hour, g => g.Name));
                _ = isOnEfCore ? options.UseDbContext<HallContext>() : options;
            },
            services =>
                services.AddDbContext<HallContext>(db =>
                    db.UseServer(isOnEfCore ? server : Server.Sqlite, database.ConnectionString)
                ),
            typeof(Thing)
        );
    }

    [Table("things")]
    public sealed class Hall
    {
        public int Id { get; set; }

        public int? ParentId { get; set; }

        public string? Name { get; set; }

        public List<Seat> Seats { get; set; } = [];

        public List<Slot> Slots { get; set; } = [];

        public List<Hall> Rooms { get; set; } = [];
    }

    [Table("seats")]
    public sealed record Seat(Guid Id, int HallId, string? Name);

    [Table("slots")]
    public sealed class Slot
    {
        public int HallId { get; set; }

        public int Day { get; set; }

        public int Hour { get; set; }

        public string? Name { get; set; }

        public List<Guest> Guests { get; } = [];
    }

    [Table("guests")]
    public sealed record Guest([property: JsonIgnore] int HallId, int Day, int Hour, string Name);

    public sealed class HallContext(DbContextOptions<HallContext> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            modelBuilder.Entity<Hall>().HasMany(h => h.Rooms).WithOne().HasForeignKey(r => r.ParentId);
            modelBuilder.Entity<Hall>().Property(h => h.Id).ValueGeneratedNever();
            modelBuilder
                .Entity<Slot>()
                .HasKey(s => new
                {
                    s.HallId,
                    s.Day,
                    s.Hour,
                });
            modelBuilder
                .Entity<Slot>()
                .HasMany(s => s.Guests)
                .WithOne()
                .HasForeignKey(g => new
                {
                    g.HallId,
                    g.Day,
                    g.Hour,
                });
            modelBuilder
                .Entity<Guest>()
                .HasKey(g => new
                {
                    g.HallId,
                    g.Day,
                    g.Hour,
                    g.Name,
                });
            foreach (var property in modelBuilder.Model.GetEntityTypes().SelectMany(type => type.GetProperties()))
            {
                property.SetColumnName(System.Text.Json.JsonNamingPolicy.SnakeCaseLower.ConvertName(property.Name));
            }
        }
    }
}

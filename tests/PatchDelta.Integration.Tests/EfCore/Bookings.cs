using System.Text.Json.Serialization;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.EfCore;

public class Booking
{
    public int Id { get; set; }

    public string Tenant { get; set; } = "ada";

    public string Code { get; set; } = "";

    public int Nights { get; set; }

    public TimeSpan Grace { get; set; }

    public Place? Address { get; set; }

    public List<Parcel> Bags { get; set; } = [];

    public int? HotelId { get; set; }

    public Hotel? Hotel { get; set; }

    public int? ParentId { get; set; }

    public Booking? Parent { get; set; }
}

public class GroupBooking : Booking
{
    public int Heads { get; set; }
}

public class Hotel
{
    public int Id { get; set; }

    public string Name { get; set; } = "";
}

public sealed class BookingContext(DbContextOptions<BookingContext> options) : DbContext(options)
{
    public string Tenant { get; set; } = "ada";

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        var booking = modelBuilder.Entity<Booking>().ToTable("things");
        booking.HasQueryFilter(b => b.Tenant == Tenant);
        booking.Property(b => b.Code).HasMaxLength(10);
        booking.HasIndex(b => b.Code).IsUnique();
        booking.OwnsOne(b => b.Address);
        booking.OwnsMany(
            b => b.Bags,
            bag =>
            {
                bag.ToTable("bags").HasKey("Id");
                bag.Property(b => b.Label).HasMaxLength(10);
                bag.HasIndex(b => b.Label).IsUnique();
            }
        );
        booking.HasOne(b => b.Parent).WithMany();
        modelBuilder.Entity<GroupBooking>().ToTable("group_bookings");
        modelBuilder.Entity<Message>().ToTable("outbox");
        if (Database.IsNpgsql())
        {
            booking.Property<uint>("xmin").IsRowVersion();
        }
    }
}

/// <summary>Adds an outbox row for each booking that is modified.</summary>
internal sealed class BookingOutbox : SaveChangesInterceptor
{
    public int Calls { get; private set; }

    public override ValueTask<InterceptionResult<int>> SavingChangesAsync(
        DbContextEventData eventData,
        InterceptionResult<int> result,
        CancellationToken cancellationToken = default
    )
    {
        Calls++;
        var modified = eventData.Context.ChangeTracker.Entries<Booking>().Where(e => e.State == EntityState.Modified);
        eventData.Context.AddRange(modified.Select(e => new Message { Text = e.Entity.Code }).ToList());
        return new(result);
    }
}

/// <summary>An app on pooled contexts whose tenant is the caller. Ada has bookings 1 to 3, and Bob 4 and 5.</summary>
internal static class Bookings
{
    public static Task<TestApi> StartAsync(Server server, Action<PatchEndpointBuilder<Booking>>? endpoint = null) =>
        StartAsync(server, app => Map(app, endpoint ?? (booking => booking.AllowAll())));

    public static async Task<TestApi> StartAsync(Server server, Action<WebApplication> map)
    {
        var database = await TestDatabase.CreateAsync(server, settings: SettingsFor(server));
        var outbox = new BookingOutbox();
        await SeedAsync(database);
        return await TestApi.StartAsync(
            database,
            app =>
            {
                app.Use(SetTenant);
                map(app);
            },
            options => options.UseDbContext<BookingContext>(),
            services =>
                services
                    .AddSingleton(outbox)
                    .ConfigureHttpJsonOptions(o => o.SerializerOptions.ReferenceHandler = ReferenceHandler.IgnoreCycles)
                    .AddDbContextPool<BookingContext>(o => Use(o, database).AddInterceptors(outbox))
        );
    }

    public static void Map<T>(WebApplication app, Action<PatchEndpointBuilder<T>> endpoint)
        where T : class
    {
        app.MapPatchDelta("/things/{id}", endpoint);
        app.MapPatchDeltaBatch("/things", endpoint);
    }

    /// <summary>Plain SQL, in which square brackets quote a name.</summary>
    public static Task<string> SelectAsync(this TestApi api, string sql)
    {
        var quote = api.Database.Server == Server.MariaDb ? '`' : '"';
        return api.Database.ReadAsync(sql.Replace('[', quote).Replace(']', quote));
    }

    private static string SettingsFor(Server server) => server == Server.MariaDb ? "AllowUserVariables=true" : "";

    private static DbContextOptionsBuilder Use(DbContextOptionsBuilder options, TestDatabase database) =>
        database.Server == Server.PostgreSql
            ? options.Use(database, retries: true)
            : options.UseServer(database.Server, database.ConnectionString);

    private static Task SetTenant(HttpContext http, RequestDelegate next)
    {
        http.RequestServices.GetRequiredService<BookingContext>().Tenant = http.User.Identity?.Name ?? "ada";
        return next(http);
    }

    private static async Task SeedAsync(TestDatabase database)
    {
        var options = new DbContextOptionsBuilder<BookingContext>().AllowManyProviders();
        Use(options, database);
        await using var db = new BookingContext(options.Options);
        await db.Database.EnsureCreatedAsync();
        await AuditTrail.CreateTableAsync(db.Database.GetDbConnection());
        db.Add(new Hotel { Id = 1, Name = "Ritz" });
        db.Add(new Hotel { Id = 2, Name = "Inn" });
        for (var id = 1; id <= 5; id++)
        {
            var booking = id == 3 ? new GroupBooking { Heads = 9 } : new Booking();
            booking.Id = id;
            booking.Tenant = id <= 3 ? "ada" : "bob";
            booking.Code = $"c{id}";
            booking.HotelId = 1;
            booking.ParentId = id == 2 ? 1 : null;
            booking.Address = new Place { City = "Oslo" };
            booking.Bags.Add(new Parcel { Label = $"b{id}", Seal = $"s{id}" });
            db.Add(booking);
            await db.SaveChangesAsync();
        }
    }
}

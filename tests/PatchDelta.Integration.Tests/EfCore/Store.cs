using System.Text.Json.Serialization;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.EfCore;

/// <summary>A theory that runs on each database whose provider of EF Core is tested.</summary>
public sealed class OnEachProviderAttribute : Xunit.v3.DataAttribute
{
    public override ValueTask<IReadOnlyCollection<ITheoryDataRow>> GetData(
        System.Reflection.MethodInfo testMethod,
        Xunit.Sdk.DisposalTracker disposalTracker
    ) => new([.. new[] { Server.Sqlite, Server.PostgreSql }.Select(server => new TheoryDataRow<Server>(server))]);

    public override bool SupportsDiscoveryEnumeration() => true;
}

public enum Stage
{
    Draft,
    Live,
}

public readonly record struct Sku(string Value);

/// <summary>An aggregate with one of each thing that a model can say.</summary>
public class Shipment
{
    private readonly List<string> _events = [];

    public int Id { get; set; }

    public string Number { get; set; } = "";

    public string Tenant { get; set; } = "ada";

    public string? Title { get; set; }

    public Stage Stage
    {
        get;
        set
        {
            field = value;
            _events.Add($"{Id} is {value}");
        }
    }

    public int Weight { get; private set; }

    public decimal Price { get; set; }

    public DateTime? Due { get; set; }

    public bool IsDeleted { get; set; }

    public Guid Token { get; set; }

    public List<string> Tags { get; set; } = [];

    public Place? ShipTo { get; set; }

    public Size Size { get; set; } = new(1, 1);

    public Extras? Extras { get; set; }

    public List<Parcel> Parcels { get; set; } = [];

    public int? CarrierId { get; set; }

    public virtual Carrier? Carrier { get; set; }

    [JsonIgnore]
    public string? Secret { get; set; }

    public string? Scratch { get; set; }

    public void Load(int weight) =>
        Weight = weight <= 100 ? weight : throw new ArgumentOutOfRangeException(nameof(weight));

    public string[] TakeEvents()
    {
        string[] events = [.. _events];
        _events.Clear();
        return events;
    }
}

public class Place
{
    public string City { get; set; } = "";

    public string? Zip { get; set; }

    [JsonIgnore]
    public string? DoorCode { get; set; }
}

public sealed record Size(int Width, int Height);

public class Extras
{
    public string? Color { get; set; }

    public int Level { get; set; }
}

public class Parcel
{
    public string Label { get; set; } = "";

    public int Count { get; set; }

    [JsonIgnore]
    public string? Seal { get; set; }
}

public class Carrier
{
    public int Id { get; set; }

    public string Name { get; set; } = "";

    public virtual List<Shipment> Shipments { get; set; } = [];
}

public class Courier : Carrier
{
    public int Bikes { get; set; }
}

public class Stock
{
    public Sku Sku { get; set; }

    public int Shelf { get; set; }

    public int Count { get; set; }

    [DeltaObjectVersion]
    public int Revision { get; set; }
}

public class Message
{
    public int Id { get; set; }

    public string Text { get; set; } = "";
}

public sealed class ShipContext(DbContextOptions<ShipContext> options) : DbContext(options)
{
    public DbSet<Shipment> Shipments => Set<Shipment>();

    public DbSet<Message> Outbox => Set<Message>();

    public string Tenant { get; set; } = "ada";

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        var shipment = modelBuilder.Entity<Shipment>().ToTable("things").Ignore(s => s.Scratch);
        shipment.HasQueryFilter(s => s.Tenant == Tenant && !s.IsDeleted);
        shipment.HasIndex(s => new { s.Tenant, s.Number }).IsUnique();
        shipment.Property(s => s.Number).HasMaxLength(10);
        shipment.Property(s => s.Title).HasColumnName("heading").IsRequired();
        shipment.Property(s => s.Stage).HasConversion<string>();
        shipment.Property(s => s.Price).HasPrecision(9, 2);
        shipment.Property(s => s.Token).IsConcurrencyToken();
        shipment.OwnsOne(s => s.ShipTo, place => place.Property(p => p.Zip).HasMaxLength(4));
        shipment.ComplexProperty(s => s.Size);
        shipment.OwnsOne(s => s.Extras).ToJson();
        shipment.OwnsMany(s => s.Parcels, parcel => parcel.ToTable("parcels").HasKey("Id"));
        modelBuilder.Entity<Carrier>().ToTable("carriers");
        modelBuilder.Entity<Courier>().ToTable("couriers");
        modelBuilder.Entity<Message>().ToTable("outbox");
        var stock = modelBuilder.Entity<Stock>().ToTable("stock");
        stock.HasKey(s => new { s.Sku, s.Shelf });
        stock.Property(s => s.Sku).HasConversion(sku => sku.Value.ToUpperInvariant(), text => new Sku(text));
        if (Database.IsNpgsql())
        {
            shipment.Property<uint>("xmin").IsRowVersion();
        }
    }
}

/// <summary>Moves the token on, and turns each domain event into an outbox row.</summary>
internal sealed class Publisher : SaveChangesInterceptor
{
    public int Calls { get; set; }

    public override ValueTask<InterceptionResult<int>> SavingChangesAsync(
        DbContextEventData eventData,
        InterceptionResult<int> result,
        CancellationToken cancellationToken = default
    )
    {
        Calls++;
        foreach (
            var entry in eventData
                .Context.ChangeTracker.Entries<Shipment>()
                .Where(e => e.State == EntityState.Modified)
                .ToList()
        )
        {
            entry.Entity.Token = Guid.NewGuid();
            eventData.Context.AddRange(entry.Entity.TakeEvents().Select(text => new Message { Text = text }));
        }

        return new(result);
    }
}

internal static class Store
{
    public static DbContextOptionsBuilder Use(
        this DbContextOptionsBuilder options,
        TestDatabase database,
        bool retries = false
    ) =>
        database.Server == Server.Sqlite
            ? options.UseSqlite(database.ConnectionString)
            : options.UseNpgsql(database.ConnectionString, npgsql =>
                _ = retries ? npgsql.EnableRetryOnFailure() : npgsql
            );

    public static Task<TestApi> StartAsync(
        Server server,
        Action<PatchEndpointBuilder<Shipment>>? endpoint = null,
        Delegate? handler = null
    ) =>
        StartAsync(
            server,
            app =>
            {
                app.MapGet("/things/{id}", async (int id, ShipContext db) =>
                    PatchResults.Ok(await db.Shipments.SingleOrDefaultAsync(s => s.Id == id))
                );
                var save = handler ?? ((Patch<Shipment> patch) => patch.SaveAsync());
                app.MapPatch("/things/{id}", save).WithPatchDelta(endpoint ?? (s => s.AllowAll()));
            },
            null
        );

    public static async Task<TestApi> StartAsync(
        Server server,
        Action<WebApplication> map,
        Action<IServiceCollection, TestDatabase>? register
    )
    {
        var database = await TestDatabase.CreateAsync(server);
        await using (
            var db = new ShipContext(
                (DbContextOptions<ShipContext>)
                    new DbContextOptionsBuilder<ShipContext>().AllowManyProviders().Use(database).Options
            )
        )
        {
            await db.Database.EnsureCreatedAsync();
            await AuditTrail.CreateTableAsync(db.Database.GetDbConnection());
            await SeedAsync(db);
        }

        return await TestApi.StartAsync(
            database,
            map,
            o => o.UseDbContext<ShipContext>(),
            services =>
            {
                var publisher = new Publisher();
                services
                    .AddSingleton(publisher)
                    .ConfigureHttpJsonOptions(o =>
                        o.SerializerOptions.ReferenceHandler = ReferenceHandler.IgnoreCycles
                    );
                if (register is null)
                {
                    services.AddDbContext<ShipContext>(o => o.Use(database).AddInterceptors(publisher));
                }

                register?.Invoke(services, database);
            }
        );
    }

    /// <summary>Reads the first shipment's columns with plain SQL.</summary>
    public static Task<string> ColumnsAsync(this TestApi api, params string[] columns) =>
        api.Database.ReadAsync(
            $"SELECT {string.Join(", ", columns.Select(c => $"CAST(\"{c}\" AS TEXT)"))} FROM things WHERE \"Id\" = 1"
        );

    public static Task<string> ParcelsAsync(this TestApi api) =>
        api.Database.ReadAsync("""SELECT "Id", "Label", "Count", "Seal" FROM parcels ORDER BY 1""");

    public static Task<string> OutboxAsync(this TestApi api) =>
        api.Database.ReadAsync("""SELECT "Text" FROM outbox ORDER BY "Id" """);

    public static async Task SeedAsync(ShipContext db)
    {
        var first = new Shipment
        {
            Id = 1,
            Number = "A1",
            Title = "one",
            Tags = ["red"],
            Secret = "s3cret",
            ShipTo = new Place
            {
                City = "Oslo",
                Zip = "0150",
                DoorCode = "1234",
            },
            Extras = new Extras { Color = "blue", Level = 1 },
            Carrier = new Courier
            {
                Id = 1,
                Name = "Fast",
                Bikes = 3,
            },
        };
        db.AddRange(
            first,
            new Shipment
            {
                Id = 2,
                Number = "A2",
                Title = "two",
            },
            new Shipment
            {
                Id = 3,
                Number = "A1",
                Title = "three",
                Tenant = "bob",
            }
        );
        db.AddRange(new Carrier { Id = 2, Name = "Slow" }, new Stock { Sku = new Sku("AB"), Shelf = 4 });
        foreach (var label in new[] { "a", "b" })
        {
            first.Parcels.Add(
                new Parcel
                {
                    Label = label,
                    Count = 1,
                    Seal = label + "!",
                }
            );
            await db.SaveChangesAsync();
        }
    }
}

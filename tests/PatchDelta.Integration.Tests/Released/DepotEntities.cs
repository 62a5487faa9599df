using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.EntityFrameworkCore;

namespace PatchDelta.Tests.Released;

// The types and the mappings that the fixtures of 0.2.0 were written with. Like the fixtures, they never change.

[Table("parcels")]
public sealed class Parcel
{
    public int Id { get; set; }

    public string? Label { get; set; }

    public decimal Weight { get; set; }

    public Tier Tier { get; set; }

    public Extents Size { get; set; } = new();

    [DeltaObjectJson]
    public Manifest? Manifest { get; set; }

    [DeltaObjectJson]
    public Customs? Customs { get; set; }

    public List<string> Tags { get; set; } = [];

    public List<Leg> Legs { get; set; } = [];

    [DeltaObjectSensitive]
    public string? Phone { get; set; }

    [JsonIgnore]
    public string? Pin { get; set; }

    [DeltaObjectVersion]
    public int Version { get; set; }

    public static void Map(SqlOptions options) =>
        options.Entity<Parcel>(parcel =>
        {
            parcel.Column(p => p.Tier).AsEnum(EnumStorage.Name);
            parcel.Column(p => p.Manifest).AsJson(JsonNamingPolicy.CamelCase).AsEnum(EnumStorage.Name);
            parcel.Column(p => p.Tags).AsJson();
            parcel.Column(p => p.Legs).AsJson();
        });
}

public sealed record ParcelDto(int Id, string? Title, List<string> Tags)
{
    public static ParcelDto Of(Parcel parcel) => new(parcel.Id, parcel.Label, parcel.Tags);
}

[ComplexType]
public sealed class Extents
{
    public int Width { get; set; }

    public int Height { get; set; }
}

public sealed class Manifest
{
    public string? Note { get; set; }

    public DateOnly Packed { get; set; }

    public Tier Care { get; set; }

    [DeltaObjectSensitive]
    public string? Seal { get; set; }

    public List<Piece> Pieces { get; set; } = [];
}

public sealed class Piece
{
    public string? Sku { get; set; }

    public int Count { get; set; }

    [JsonIgnore]
    public string? Serial { get; set; }
}

public sealed record Customs(string Code, decimal Worth);

public sealed class Leg
{
    public string? To { get; set; }

    public int Hours { get; set; }
}

[Table("bays")]
public sealed record Bay(
    [property: Key] string Region,
    [property: Key] Guid Rack,
    [property: Key] DateOnly Day,
    int Pallets
);

/// <summary>Has a complex type, an owned one as JSON and in a table, a primitive collection and a JSON converter.</summary>
public sealed class DepotContext(DbContextOptions<DepotContext> options) : DbContext(options)
{
    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        var parcel = modelBuilder.Entity<Parcel>();
        parcel.Property(p => p.Id).HasColumnName("id").ValueGeneratedNever();
        parcel.Property(p => p.Label).HasColumnName("label");
        parcel.Property(p => p.Weight).HasColumnName("weight").HasPrecision(8, 2);
        parcel.Property(p => p.Tier).HasColumnName("tier").HasConversion<string>();
        parcel.Property(p => p.Phone).HasColumnName("phone");
        parcel.Property(p => p.Pin).HasColumnName("pin");
        parcel.Property(p => p.Version).HasColumnName("version");
        parcel.PrimitiveCollection(p => p.Tags).HasColumnName("tags");
        parcel.ComplexProperty(
            p => p.Size,
            size =>
            {
                size.Property(s => s.Width).HasColumnName("size_width");
                size.Property(s => s.Height).HasColumnName("size_height");
            }
        );
        parcel.OwnsOne(p => p.Manifest, manifest => manifest.ToJson("manifest").OwnsMany(m => m.Pieces));
        parcel.OwnsMany(
            p => p.Legs,
            leg =>
            {
                leg.ToTable("legs").HasKey("Id");
                leg.Property(l => l.To).HasColumnName("place");
                leg.Property(l => l.Hours).HasColumnName("hours");
            }
        );
        parcel
            .Property(p => p.Customs)
            .HasColumnName("customs")
            .HasConversion(
                customs => JsonSerializer.Serialize(customs, JsonSerializerOptions.Default),
                text => JsonSerializer.Deserialize<Customs>(text, JsonSerializerOptions.Default)
            );

        var bay = modelBuilder.Entity<Bay>();
        bay.HasKey(b => new
        {
            b.Region,
            b.Rack,
            b.Day,
        });
        bay.Property(b => b.Region).HasColumnName("region");
        bay.Property(b => b.Rack).HasColumnName("rack");
        bay.Property(b => b.Day).HasColumnName("day");
        bay.Property(b => b.Pallets).HasColumnName("pallets");
    }
}

public static class DepotEndpoints
{
    public static void MapDepot(this WebApplication app)
    {
        app.MapPatchDelta<Parcel>("/parcels/{id}", parcel => parcel.AllowAll().Audit());
        app.MapPatchDeltaBatch<Parcel>("/parcels", parcel => parcel.AllowAll().Audit());
        app.MapPatchDelta<ParcelDto>("/labels/{id}", label =>
            label.From<Parcel>(ParcelDto.Of, source => source.Map(dto => dto.Title, p => p.Label)).AllowAll().Audit()
        );
        app.MapPatchDelta<Bay>("/bays/{region}/{rack}/{day}", bay => bay.AllowAll().Audit());
        app.MapPatchDeltaBatch<Bay>("/bays", bay => bay.AllowAll().Audit());
    }
}

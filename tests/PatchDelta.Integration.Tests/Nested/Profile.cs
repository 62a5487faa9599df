using System.Text.Json.Serialization;

namespace PatchDelta.Tests;

/// <summary>An entity with each kind of nested value.</summary>
[Table("things")]
public sealed class Profile
{
    public const string Schema = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, home {json}, places {json}, tags {json}, counts {json}, doc {json}, price_currency VARCHAR(3), amount INTEGER, secret VARCHAR(20), card VARCHAR(20));
        INSERT INTO things VALUES (1, '{"zip":"0155","Floor":2,"Code":"CANARY","Verified":true,"Legacy":1.50}', '[{"Zip":"1","Code":"CANARY-1","Old":1},{"Zip":"2","Code":"CANARY-2"}]',
            '["a"]', '{"Key":1}', NULL, 'NOK', 10, 'CANARY', 'CANARY');
        """;

    public int Id { get; set; }

    [DeltaObjectJson]
    public Place? Home { get; set; }

    [DeltaObjectJson]
    public List<Place> Places { get; set; } = [];

    [DeltaObjectJson, MaxLength(3)]
    public List<string> Tags { get; set; } = [];

    [DeltaObjectJson]
    public Dictionary<string, int>? Counts { get; set; }

    [DeltaObjectJson]
    public JToken? Doc { get; set; }

    public Money? Price { get; set; }

    [JsonIgnore]
    public string? Secret { get; set; }

    [DeltaObjectSensitive]
    public string? Card { get; set; }

    internal static async Task<TestApi> StartAsync(
        Server server = Server.Sqlite,
        Action<PatchEndpointBuilder<Profile>>? endpoint = null,
        Action<PatchDeltaOptions>? options = null,
        Action<IServiceCollection>? services = null
    ) =>
        await TestApi.StartAsync(
            await TestDatabase.CreateAsync(server, Schema),
            endpoint ?? (p => p.AllowAll()),
            options,
            services
        );
}

public sealed class Place
{
    [StringLength(4)]
    public string Zip { get; set; } = null!;

    public int Floor { get; set; }

    [JsonIgnore]
    public string? Code { get; set; }

    public bool Verified { get; private set; }
}

[ComplexType]
public sealed record Money([StringLength(3)] string Currency, [property: DeltaObjectAlias("amount")] int Amount);

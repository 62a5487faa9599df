using System.Text.Json.Serialization;

namespace PatchDelta.Tests;

/// <summary>An entity with one member of each kind that an endpoint treats differently.</summary>
[Table("things")]
public sealed class Thing
{
    public const string Schema = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, name VARCHAR(100) NOT NULL, surname VARCHAR(100), qty INTEGER NOT NULL, tier VARCHAR(20), owner VARCHAR(20),
            secret VARCHAR(20), pin VARCHAR(20), notes VARCHAR(20), score INTEGER NOT NULL, serial INTEGER NOT NULL, version INTEGER NOT NULL);
        INSERT INTO things VALUES (1, 'one', 'Uno', 1, 'a', 'ada', 's3cret', '1234', 'n', 5, 7, 1), (2, 'two', NULL, 2, 'b', 'bob', NULL, NULL, NULL, 0, 8, 1);
        """;

    public int Id { get; set; }

    public string Name { get; set; } = "";

    [DeltaObjectAlias("surname")]
    public string? LastName { get; set; }

    public int Qty { get; set; }

    public string? Tier { get; set; }

    public string? Owner { get; set; }

    [JsonIgnore]
    public string? Secret { get; set; }

    [Newtonsoft.Json.JsonIgnore]
    public string? Pin { get; set; }

    [DeltaObjectIgnore]
    public string? Notes { get; set; }

    public int Score { get; private set; }

    [DatabaseGenerated(DatabaseGeneratedOption.Computed)]
    public int Serial { get; set; }

    [DeltaObjectVersion]
    public int Version { get; set; }

    public string Label => $"{Name} x{Qty}";

    [NotMapped]
    public string? Remark { get; set; }

    public List<int> Related { get; set; } = [2];

    internal static async Task<TestApi> StartAsync(
        Action<PatchEndpointBuilder<Thing>>? endpoint = null,
        Action<PatchDeltaOptions>? options = null,
        Action<IServiceCollection>? services = null,
        Server server = Server.Sqlite
    ) =>
        await TestApi.StartAsync(
            await TestDatabase.CreateAsync(server, Schema),
            endpoint ?? (t => t.AllowAll()),
            options,
            services
        );

    internal static async Task<TestApi> StartWithHandlerAsync(
        Delegate handler,
        Action<PatchEndpointBuilder<Thing>>? endpoint = null,
        Server server = Server.Sqlite,
        string settings = "",
        Action<PatchDeltaOptions>? options = null
    ) =>
        await TestApi.StartAsync(
            await TestDatabase.CreateAsync(server, Schema, settings),
            app =>
            {
                TestApi.MapGet<Thing>(app);
                app.MapPatch("/things/{id}", handler).WithPatchDelta(endpoint ?? (t => t.AllowAll()));
                app.MapPatchDelta<Thing>("/plain/{id}", t => t.AllowAll());
            },
            options
        );
}

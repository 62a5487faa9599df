using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.EntityFrameworkCore;
using NpgsqlTypes;

namespace PatchDelta.Tests.EfCore;

/// <summary>A member that is allowed by name, although nothing in it can be written.</summary>
[EfCoreOnly("EF Core's model makes these members unwritable.")]
public class UnwritableMemberTests
{
    [Fact]
    public async Task Each_gets_one_warning_and_the_app_starts()
    {
        await using var api = await StartAsync(room =>
            room.Allow(r => r.Name, r => r.Beds, r => r.Seasons, r => r.Door, r => r.Corner)
        );

        await api.RejectsAsync("{'beds':{'lowerBound':2}}", "/beds/lowerBound read_only");

        Assert.Equal(["Beds", "Seasons", "Door"], WarnedOf(api));
    }

    [Fact]
    public async Task The_remedies_work_and_AllowAll_gets_no_warning()
    {
        await using var api = await StartAsync(room =>
            room.AllowAll().Allow(r => r.Guests, r => r.Door, r => r.Door.Code)
        );

        await api.AcceptsAsync("{'guests':'[2,5)','door':{'code':'b'}}");

        Assert.Equal("[2,5)|b", await api.SelectAsync("SELECT [Guests]::text, [Door_Code] FROM things"));
        Assert.Empty(WarnedOf(api));
    }

    private static string[] WarnedOf(TestApi api) =>
        [
            .. api
                .Logs.Where(line => line.Contains("is allowed, but", StringComparison.Ordinal))
                .Select(line => line.Split('\'')[1]),
        ];

    private static Task<TestApi> StartAsync(Action<PatchEndpointBuilder<Room>> endpoint) =>
        new OwnModel<Room>((room, _) => room.OwnsOne(r => r.Door), new Room { Id = 1 }).StartAsync(
            Server.PostgreSql,
            endpoint
        );

    public sealed class Room
    {
        public int Id { get; set; }

        public string? Name { get; set; }

        public NpgsqlRange<int> Beds { get; set; } = new(1, 3);

        [JsonConverter(typeof(RangeConverter))]
        public NpgsqlRange<int> Guests { get; set; } = new(1, 3);

        public NpgsqlRange<int>[] Seasons { get; set; } = [];

        public NpgsqlPoint Corner { get; set; }

        public Door Door { get; set; } = new();
    }

    public sealed class Door
    {
        public string Code { get; private set; } = "a";
    }

    private sealed class RangeConverter : JsonConverter<NpgsqlRange<int>>
    {
        public override NpgsqlRange<int> Read(
            ref Utf8JsonReader reader,
            Type typeToConvert,
            JsonSerializerOptions options
        ) => NpgsqlRange<int>.Parse(reader.GetString());

        public override void Write(Utf8JsonWriter writer, NpgsqlRange<int> value, JsonSerializerOptions options) =>
            writer.WriteStringValue(value.ToString());
    }
}

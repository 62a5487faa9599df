namespace PatchDelta.Tests;

/// <summary>A DTO that shows an object of the entity, and one of that object's members beside it.</summary>
public class DtoOverlapTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_value_for_an_object_that_the_same_patch_clears_is_stored_in_a_new_one(bool hasMappedMember)
    {
        await using var api = await StartAsync("""'{"City":"Oslo","Zip":"1"}'""", hasMappedMember);

        await api.AcceptsAsync("{'site':null,'gate':'7'}");

        Assert.Equal(
            "?|0000|7",
            await api.Database.ReadAsync("SELECT site ->> 'City', site ->> 'Zip', site ->> 'Gate' FROM things")
        );
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_null_in_a_new_object_is_stored_or_refused(bool hasMappedMember)
    {
        await using var api = await StartAsync("NULL", hasMappedMember);

        await api.RejectsAsync("{'site':{}}", "/site/city null_not_allowed");
        await api.AcceptsAsync("{'site':{'city':'Oslo','zip':null}}");

        Assert.Equal("Oslo|NULL", await api.Database.ReadAsync("SELECT site ->> 'City', site ->> 'Zip' FROM things"));
    }

    private static async Task<TestApi> StartAsync(string site, bool hasMappedMember)
    {
        var database = await TestDatabase.CreateAsync(
            Server.Sqlite,
            $"CREATE TABLE things (id INTEGER PRIMARY KEY, site TEXT); INSERT INTO things VALUES (1, {site})"
        );
        return await TestApi.StartAsync(database, app =>
            app.MapPatchDelta<DepotDto>("/things/{id}", dto => dto.From<Depot>(Project, Map).AllowAll())
        );

        void Map(PatchSourceBuilder<DepotDto, Depot> source)
        {
            source.Map(dto => dto.Gate, depot => depot.Site.Gate);
            if (hasMappedMember)
            {
                source.Map(dto => dto.Site.City, depot => depot.Site.City);
            }
        }
    }

    private static DepotDto Project(Depot depot) =>
        new(depot.Site is { } site ? new(site.City, site.Zip) : null, depot.Site?.Gate);

    [Table("things")]
    private sealed record Depot(int Id, [property: DeltaObjectJson] Site? Site);

    private sealed record Site(string City = "?", string? Zip = "0000", string? Gate = null);

    private sealed record DepotDto(SiteDto? Site, string? Gate);

    private sealed record SiteDto(string? City, string? Zip);
}

using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.EfCore;

[EfCoreOnly("Its DTOs show navigations and owned types.")]
public class DtoOverContextTests
{
    [Theory]
    [OnEachProvider]
    public async Task Changes_reach_owned_values_and_the_items_that_the_projection_sorted(Server server)
    {
        await using var api = await StartAsync(server);
        var tag = (await api.AcceptsEchoAsync()).ETag;

        await api.AcceptsAsync(
            "{'heading':'uno','kilos':7,'shipTo':{'city':'Bergen'},'height':9,'stage':1}",
            $"If-Match: {tag}"
        );
        var answer = await api.AcceptsAsync(
            "[{'op':'replace','path':'/parcels/0/count','value':5},{'op':'add','path':'/parcels/-','value':{'label':'c','count':2}}]"
        );

        Assert.Equal(
            "uno|7|Bergen|0150|1234|1|9",
            await api.ColumnsAsync(
                "heading",
                "Weight",
                "ShipTo_City",
                "ShipTo_Zip",
                "ShipTo_DoorCode",
                "Size_Width",
                "Size_Height"
            )
        );
        Assert.Equal(
            ("1|a|1|a!;2|b|5|b!;3|c|2|NULL", "1 is Live"),
            (await api.ParcelsAsync(), await api.OutboxAsync())
        );
        Assert.Equal((await api.GetAsync()).ETag, answer.ETag);
    }

    [Theory]
    [OnEachProvider]
    public async Task What_the_entity_its_model_or_its_database_refuses_is_blamed_on_the_dtos_member(Server server)
    {
        await using var api = await StartAsync(server);

        await api.RejectsAsync("{'heading':'x','kilos':101}", "/kilos invalid");
        await api.RejectsAsync(
            "{'heading':null,'code':'12345678901'}",
            "/code out_of_range, /heading null_not_allowed"
        );
        Assert.Equal(
            "/code invalid",
            (await api.RefusesAsync("{'heading':'x','code':'A2'}", 409, "conflict")).Violations
        );
        await api.RefusesAsync($"{{'heading':'x','token':'{Guid.NewGuid()}'}}", 409, "conflict");
    }

    [Fact]
    public async Task A_handler_that_saves_by_itself_gets_the_changed_dto()
    {
        await using var api = await Store.StartAsync(
            Server.Sqlite,
            app =>
                app.MapPatch("/things/{id}", async (Patch<ShipmentDto> patch, ShipContext db) =>
                    {
                        (await db.Shipments.FindAsync(1)).Load(patch.Updated.Kilos);
                        await db.SaveChangesAsync();
                        return Results.NoContent();
                    })
                    .WithPatchDelta<ShipmentDto>(s => s.From<Shipment>(ShipmentDto.Of).AllowAll().SavedByHandler()),
            null
        );

        await api.RejectsAsync("{'id':2}", "/id read_only");
        (await api.SendAsync("{'kilos':7}")).Is(204);

        Assert.Equal("7", await api.ColumnsAsync("Weight"));
    }

    private static Task<TestApi> StartAsync(Server server) =>
        Store.StartAsync(
            server,
            app =>
            {
                app.MapGet("/things/{id}", async (int id, ShipContext db) =>
                    PatchResults.Ok(ShipmentDto.Of(await db.Shipments.SingleAsync(s => s.Id == id)))
                );
                app.MapPatchDelta<ShipmentDto>("/things/{id}", s =>
                    s.AllowAll()
                        .From<Shipment>(ShipmentDto.Of, source =>
                            source
                                .Query((rows, _) => rows.Include(x => x.Carrier))
                                .Map(dto => dto.Heading, x => x.Title)
                                .Map(dto => dto.Code, x => x.Number)
                                .Map(dto => dto.Height, x => x.Size.Height)
                                .Map(dto => dto.Kilos, (x, kilos) => x.Load(kilos))
                        )
                );
            },
            null
        );

    private sealed record PlaceDto(string City);

    private sealed record ParcelDto(string Label, int Count);

    private sealed record ShipmentDto(
        int Id,
        string Code,
        string? Heading,
        int Kilos,
        int Height,
        Stage Stage,
        Guid Token,
        PlaceDto ShipTo,
        List<ParcelDto> Parcels
    )
    {
        public static ShipmentDto Of(Shipment s) =>
            new(
                s.Id,
                s.Number,
                s.Title,
                s.Weight,
                s.Size.Height,
                s.Stage,
                s.Token,
                new(s.ShipTo.City),
                [.. s.Parcels.OrderByDescending(p => p.Label).Select(p => new ParcelDto(p.Label, p.Count))]
            );
    }
}

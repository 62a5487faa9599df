using System.Text.Json.Nodes;
using Microsoft.OpenApi;
using Swashbuckle.AspNetCore.SwaggerGen;

namespace PatchDelta.Tests;

[RunsOnce("A schema's name depends on no store.")]
public class SchemaNameTests
{
    private const string Swashbuckle = "/swagger/v1/swagger.json";
    private const string BuiltIn = "/openapi/v1.json";

    public static TheoryData<string> Addresses => [Swashbuckle, BuiltIn];

    [Theory]
    [MemberData(nameof(Addresses))]
    public async Task Endpoints_that_accept_the_same_patch_share_one_schema(string address)
    {
        var document = await DescribeAsync(address, app =>
        {
            app.MapPatchDelta<Guest>("/guests/{id}", guest => guest.Allow(g => g.Name));
            app.MapPatchDelta<Guest>("/visitors/{id}", guest => guest.Allow(g => g.Name));
            app.MapPatchDeltaBatch<Guest>("/guests", guest => guest.Allow(g => g.Name));
        });
        var schemas = document["components"]["schemas"];

        Assert.Equal(
            "GuestPatch GuestPatch GuestPatchBatch",
            BodiesOf(document, "/guests/{id}", "/visitors/{id}", "/guests")
        );
        Assert.Equal(
            "GuestPatchBatchItem",
            OpenApiJson.NameOf(schemas["GuestPatchBatch"]["properties"]["items"]["items"])
        );
        Assert.Equal(
            ["GuestPatch", "JsonPatchOperations"],
            schemas["GuestPatchBatchItem"]["properties"]["patch"]["oneOf"].AsArray().Select(OpenApiJson.NameOf)
        );
        Assert.Equal("JsonPatchOperation", OpenApiJson.NameOf(schemas["JsonPatchOperations"]["items"]));
        Assert.Equal(
            "PatchViolation",
            OpenApiJson.NameOf(schemas["PatchProblem"]["properties"]["violations"]["items"])
        );
    }

    [Theory]
    [InlineData(Swashbuckle, false)]
    [InlineData(Swashbuckle, true)]
    [InlineData(BuiltIn, false)]
    [InlineData(BuiltIn, true)]
    public async Task Patches_that_differ_get_their_endpoints_names_in_any_order(string address, bool isReversed)
    {
        Action<WebApplication>[] endpoints =
        [
            app => app.MapPatchDelta<Guest>("/front-desk/guests/{id}", guest => guest.Allow(g => g.Name)),
            app => app.MapPatchDelta<Guest>("/named/{id}", guest => guest.Allow(g => g.Age)).WithName("set_age"),
            app => app.MapPatchDelta<Guest>("/guests/{id}", guest => guest.Allow(g => g.Home)),
            app => app.MapPatchDelta<Guest>("/{hotel}/guests/{id}", guest => guest.Allow(g => g.Work)),
        ];
        if (isReversed)
        {
            Array.Reverse(endpoints);
        }

        var document = await DescribeAsync(address, app => Array.ForEach(endpoints, map => map(app)));

        Assert.Equal(
            "GuestPatchForFrontDeskGuests GuestPatchForSetAge GuestPatchForGuests1 GuestPatchForGuests2",
            BodiesOf(document, "/front-desk/guests/{id}", "/named/{id}", "/guests/{id}", "/{hotel}/guests/{id}")
        );
        Assert.Equal("age", MembersOf(document, "GuestPatchForSetAge"));
        Assert.Null(document["components"]["schemas"]["GuestPatch"]);
    }

    [Theory]
    [MemberData(nameof(Addresses))]
    public async Task A_nested_object_has_a_name_and_says_whether_it_can_be_null(string address)
    {
        var document = await DescribeAsync(address, app =>
            app.MapPatchDelta<Guest>("/guests/{id}", guest => guest.Allow(g => g.Home, g => g.Work))
        );
        var members = document["components"]["schemas"]["GuestPatch"]["properties"].AsObject().Select(m => m.Value);

        Assert.Equal(["PlacePatchForHome", "PlacePatchForWork"], members.Select(OpenApiJson.NameOf));
        Assert.Equal([false, true], members.Select(member => OpenApiJson.IsNullable(OpenApiJson.Inline(member))));
    }

    [Theory]
    [MemberData(nameof(Addresses))]
    public async Task A_name_that_the_app_has_is_kept_even_if_its_endpoint_comes_later(string address)
    {
        var document = await DescribeAsync(address, app =>
        {
            app.MapPatchDelta<Guest>("/guests/{id}", guest => guest.Allow(g => g.Name));
            app.MapPost("/old", (GuestPatch patch) => new PatchProblem(patch.Own));
        });
        var refusal = document["paths"]["/guests/{id}"]["patch"]["responses"]["422"]["content"];

        Assert.Equal(("own", "own"), (MembersOf(document, "GuestPatch"), MembersOf(document, "PatchProblem")));
        Assert.Equal("GuestPatchForGuests", BodiesOf(document, "/guests/{id}"));
        Assert.Equal("name", MembersOf(document, "GuestPatchForGuests"));
        Assert.Equal("PatchProblemForGuests", OpenApiJson.NameOf(refusal["application/problem+json"]["schema"]));
    }

    [Theory]
    [MemberData(nameof(Addresses))]
    public async Task A_generic_type_or_one_with_other_letters_gets_a_name_that_OpenAPI_allows(string address)
    {
        var document = await DescribeAsync(address, app =>
            app.MapPatchDelta<Holder<Café[]>>("/holders/{id}", holder => holder.AllowAll())
        );

        Assert.Equal("HolderOfArrayOfCafPatch", BodiesOf(document, "/holders/{id}"));
        Assert.Equal("seats", MembersOf(document, "CafPatch"));
    }

    [Theory]
    [MemberData(nameof(Addresses))]
    public async Task What_the_apps_own_filter_changes_in_one_operation_stays_in_that_operation(string address)
    {
        var document = await DescribeAsync(address, app =>
        {
            app.MapPatchDelta<Guest>("/guests/{id}", guest => guest.Allow(g => g.Name, g => g.Age));
            app.MapPatchDelta<Guest>("/edited/{id}", guest => guest.Allow(g => g.Name, g => g.Age))
                .WithName(HideAge.Endpoint);
        });

        Assert.Equal("name age", MembersOf(document, "GuestPatchForGuests"));
        Assert.Equal("name", MembersOf(document, "GuestPatchForAgeless"));
    }

    [Theory]
    [MemberData(nameof(Addresses))]
    public async Task A_batchs_key_with_several_parts_has_a_name(string address)
    {
        var document = await DescribeAsync(address, app =>
            app.MapPatchDeltaBatch<Room>("/rooms", room => room.AllowAll())
        );
        var item = document["components"]["schemas"]["RoomPatchBatchItem"];

        Assert.Equal("RoomKey", OpenApiJson.NameOf(item["properties"]["key"]));
        Assert.Equal("floor door", MembersOf(document, "RoomKey"));
    }

    private static string BodiesOf(JsonNode document, params string[] routes) =>
        string.Join(
            ' ',
            routes.Select(route =>
                OpenApiJson.NameOf(
                    document["paths"][route]["patch"]["requestBody"]["content"]["application/json"]["schema"]
                )
            )
        );

    private static string MembersOf(JsonNode document, string name) =>
        string.Join(' ', document["components"]["schemas"][name]["properties"].AsObject().Select(member => member.Key));

    private static async Task<JsonNode> DescribeAsync(string address, Action<WebApplication> map)
    {
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite),
            app =>
            {
                app.UseSwagger();
                app.MapOpenApi();
                map(app);
            },
            services: services =>
                services
                    .AddEndpointsApiExplorer()
                    .AddSwaggerGen(options => options.AddPatchDelta().OperationFilter<HideAge>())
                    .AddOpenApi(options => options.AddPatchDelta().AddOperationTransformer(HideAge.TransformAsync))
        );
        var first = (await api.Client.AskAsync(address)).Is(200).Text;

        Assert.Equal(first, (await api.Client.AskAsync(address)).Text);
        return JsonNode.Parse(first);
    }

    [Table("guests")]
    public sealed record Guest(
        int Id,
        string Name,
        int Age,
        [property: DeltaObjectJson] Place Home,
        [property: DeltaObjectJson] Place? Work
    );

    [Table("rooms")]
    public sealed record Room([property: Key] int Floor, [property: Key] int Door, int Beds);

    public sealed record Place(string City);

    public sealed record Café(int Seats);

    public sealed record GuestPatch(string Own);

    public sealed record PatchProblem(string Own);

    private sealed class HideAge : IOperationFilter
    {
        public const string Endpoint = "Ageless";

        public static Task TransformAsync(OpenApiOperation operation, object context, CancellationToken cancellation)
        {
            new HideAge().Apply(operation, null);
            return Task.CompletedTask;
        }

        public void Apply(OpenApiOperation operation, OperationFilterContext context)
        {
            if (operation.OperationId == Endpoint)
            {
                operation.RequestBody.Content[Requests.MergePatch].Schema.Properties.Remove("age");
                operation.RequestBody.Content["application/json"].Schema.Properties.Remove("age");
            }
        }
    }
}

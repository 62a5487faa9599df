using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.ApplicationParts;
using Microsoft.AspNetCore.Mvc.Controllers;

namespace PatchDelta.Tests.Aggregates;

/// <summary>Children and links behind a DTO, in a batch and in a controller.</summary>
public class AggregateHostTests
{
    [Theory]
    [OnEachServer]
    public async Task A_DTOs_items_go_back_by_name_and_keep_what_the_DTO_lacks_or_hides(Server server)
    {
        await using var shop = await Shop.StartAsync(server);
        await shop.AcceptsAsync("[{'op':'add','path':'/lines/-','value':{'productId':4,'quantity':44}}]");

        var answer = await shop.AcceptsAsync(
            """
            {'tagIds':[3,2],'items':[{'productId':3,'quantity':7,'discount':0,'remarks':[{'code':'n','text':'t'}],'labels':[{'id':1}]},
              {'id':1,'quantity':11,'remarks':[{'code':'y','text':'new'}],'labels':[3]}]}
            """,
            "/dtos/1"
        );

        Assert.Equal(
            "1|a|1|11|0|s1;5|a|4|44|5|NULL;6|a|3|7|0|NULL",
            await shop.ReadAsync(
                "SELECT id, tenant, product_id, quantity, discount, secret FROM order_lines WHERE order_id = 1 ORDER BY id"
            )
        );
        Assert.Equal("1|y|new;3|x|three;6|n|t", await shop.ReadAsync(Shop.Remarks));
        Assert.Equal("1|3;3|2;6|1", await shop.ReadAsync(Shop.Labels));
        Assert.Equal(("[2,3]", "3"), (answer["tagIds"], answer["version"]));
        await shop.RefusesAsync("{'items':[{'id':5,'quantity':1}]}", 422, "/items/0/id not_found", "/dtos/1");
    }

    [Theory]
    [OnEachServer]
    public async Task A_fault_behind_a_DTO_has_the_DTOs_pointer(Server server)
    {
        await using var shop = await Shop.StartAsync(server);

        await shop.RefusesAsync(
            "{'items':[{'id':2},{'id':1,'quantity':0}]}",
            422,
            "/items/1/quantity invalid",
            "/dtos/1"
        );
        await shop.RefusesAsync("{'tagIds':[9]}", 422, "/tagIds/0 not_found", "/dtos/1");
        await shop.RefusesAsync(
            "{'items':[{'id':2},{'id':1,'productId':2}]}",
            409,
            "/items/1/productId invalid",
            "/dtos/1"
        );
    }

    [Fact]
    public async Task A_JSON_Patch_names_a_DTOs_items_and_keys()
    {
        await using var shop = await Shop.StartAsync();

        await shop.AcceptsAsync(
            "[{'op':'replace','path':'/items/id=2/quantity','value':5},{'op':'remove','path':'/tagIds/id=1'},{'op':'add','path':'/tagIds/-','value':2}]",
            "/dtos/1"
        );

        Assert.StartsWith("1|1|1|10;2|1|2|5;", await shop.ReadAsync(Shop.Lines));
        Assert.Equal("1|2;2|1;3|9", await shop.ReadAsync(Shop.Tags));
    }

    [Theory]
    [OnEachServer]
    public async Task A_batch_saves_the_children_of_all_its_items_or_of_none(Server server)
    {
        await using var shop = await Shop.StartAsync(server);
        const string First = "{'key':1,'patch':{'lines':[{'id':1,'quantity':11}],'tags':[2]}}";

        await shop.RefusesAsync(
            $"{First},{{'key':2,'patch':{{'lines':[{{'id':2}}]}}}}",
            422,
            "/items/1/patch/lines/0/id not_found",
            "/orders"
        );
        await shop.RefusesAsync(
            $"{First},{{'key':2,'patch':{{'lines':[{{'id':3}},{{'productId':1,'quantity':1}}]}}}}",
            409,
            "/items/1/patch/lines/1/productId invalid",
            "/orders"
        );
        await shop.AcceptsAsync(
            $"{First},{{'key':2,'patch':{{'lines':[{{'id':3}},{{'productId':2,'quantity':1}}],'tags':[1,2]}}}}",
            "/orders"
        );

        Assert.Equal(
            "1|1|11;2|1|30;2|2|1;3|9|40",
            await shop.ReadAsync("SELECT order_id, product_id, quantity FROM order_lines ORDER BY 1, 2")
        );
        Assert.Equal("1|2;2|1;2|2;3|9", await shop.ReadAsync(Shop.Tags));
        Assert.Equal("2;2;1", await shop.ReadAsync(Shop.Versions));
    }

    [Fact]
    public async Task A_controller_patches_children_and_takes_the_tag_of_a_minimal_GET()
    {
        await using var shop = await Shop.StartAsync(
            map: app => app.MapControllers(),
            services: services =>
                services
                    .AddControllers()
                    .ConfigureApplicationPartManager(parts => parts.FeatureProviders.Add(new OneController()))
        );
        var ifMatch = $"If-Match: {(await shop.GetAsync()).ETag}";

        await shop.AcceptsAsync("{'lines':[{'id':2,'quantity':5}],'tags':[]}", "/mvc/1", ifMatch);

        Assert.Equal("2|1|2|5;3|2|1|30;4|3|9|40", await shop.ReadAsync(Shop.Lines));
        await shop.RefusesAsync("{'lines':[]}", 412, "", "/mvc/1", ifMatch);
    }

    internal sealed class OrdersController : ControllerBase
    {
        [HttpPatch("mvc/{id}"), PatchRules<Rules>]
        public async Task<IActionResult> Patch(Patch<Order> patch) => patch.IsSaved ? Ok() : await patch.SaveAsync();
    }

    private sealed class Rules : IPatchRules<Order>
    {
        public void Configure(PatchEndpointBuilder<Order> endpoint) => Shop.Whole(endpoint);
    }

    private sealed class OneController : IApplicationFeatureProvider<ControllerFeature>
    {
        public void PopulateFeature(IEnumerable<ApplicationPart> parts, ControllerFeature feature)
        {
            feature.Controllers.Clear();
            feature.Controllers.Add(System.Reflection.IntrospectionExtensions.GetTypeInfo(typeof(OrdersController)));
        }
    }
}

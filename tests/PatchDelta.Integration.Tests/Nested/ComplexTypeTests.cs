namespace PatchDelta.Tests;

public class ComplexTypeTests
{
    private const string Columns = "SELECT price_currency, amount FROM things";

    [Theory]
    [OnEachServer]
    public async Task One_nested_member_sets_one_column_and_null_clears_them_all(Server server)
    {
        await using var api = await Profile.StartAsync(server);

        Assert.Equal(
            "{'currency':'EUR','amount':10}",
            (await api.AcceptsAsync("{'price':{'currency':'EUR'}}"))["price"]
        );
        Assert.Matches(
            api.ByStore("SET .price_currency. = @p0 WHERE", "SET .?price_currency.? = @p0 WHERE"),
            api.Updates.Single()
        );
        await api.RejectsAsync(
            "{'price':{'currency':'EURO','amount':null}}",
            "/price/amount null_not_allowed, /price/currency invalid"
        );

        Assert.Equal(
            ("null", "NULL|NULL"),
            ((await api.AcceptsAsync("{'price':null}"))["price"], await api.Database.ReadAsync(Columns))
        );
        await api.RejectsAsync("{'price':{'amount':1}}", "/price/currency null_not_allowed");
        await api.AcceptsAsync("{'price':{'currency':'SEK'}}");
        Assert.Equal("SEK|0", await api.Database.ReadAsync(Columns));
    }

    [Fact]
    public async Task The_allow_list_takes_a_nested_member_and_then_the_whole_cannot_be_cleared()
    {
        await using var api = await Profile.StartAsync(endpoint: p => p.Allow(x => x.Price.Amount, x => x.Home.Floor));

        await api.AcceptsAsync("{'price':{'amount':11,'currency':'NOK'},'home':{'floor':3}}");

        await api.RejectsAsync(
            "{'price':{'currency':'EUR'},'home':{'zip':'1'}}",
            "/home/zip read_only, /price/currency read_only"
        );
        await api.RejectsAsync("{'price':null,'home':null}", "/home read_only, /price read_only");
        await api.RejectsAsync(
            "[{'op':'remove','path':'/home'},{'op':'replace','path':'/tags','value':[]}]",
            "/home read_only, /tags read_only"
        );
    }

    [Fact]
    public async Task An_exception_or_a_policy_on_a_nested_member_also_guards_it_from_a_null_on_the_whole()
    {
        await using var api = await Profile.StartAsync(
            endpoint: p =>
                p.AllowAllExcept(x => x.Price.Currency)
                    .AllowClearing(x => x.Home)
                    .AllowWithPolicy("admin", x => x.Home.Floor),
            services: s => s.AddAuthorizationBuilder().AddPolicy("admin", p => p.RequireRole("admin"))
        );

        await api.AcceptsAsync("{'home':{'zip':'1'},'price':{'amount':1}}");

        await api.RejectsAsync("{'price':null}", "/price read_only");
        await api.RefusesAsync("{'home':{'floor':3}}", 403, "forbidden");
        await api.RefusesAsync("{'home':null}", 403, "forbidden");
        await api.AcceptsAsync("{'home':null}", "X-User: admin");
    }
}

namespace PatchDelta.Tests;

/// <summary>Each body is within the limits, and the value that it would leave is not.</summary>
public class FreeFormGrowthTests
{
    private const string NineTokens = "{'a':1,'b':{'c':1,'d':1}}";

    [Theory]
    [InlineData("{'doc':{'e':1,'f':1}}")]
    [InlineData("{'doc':{'b':{'e':1,'f':1}}}")]
    [InlineData("{'doc':{'a':[1,2,3]}}")]
    [InlineData("[{'op':'add','path':'/doc/e','value':[1]}]")]
    public async Task A_value_cannot_grow_past_the_limit_on_keys_and_values(string patch)
    {
        await using var api = await StartAsync(NineTokens);

        await api.RejectsAsync(patch, "/doc out_of_range");
    }

    [Theory]
    [InlineData("{'doc':{'e':1}}", "{'a':1,'b':{'c':1,'d':1},'e':1}")]
    [InlineData("{'doc':{'a':null,'e':1,'f':1,'g':null}}", "{'b':{'c':1,'d':1},'e':1,'f':1}")]
    [InlineData("{'doc':{'b':[1,2,3,4,5,6]}}", "{'a':1,'b':[1,2,3,4,5,6]}")]
    public async Task What_a_patch_removes_or_replaces_makes_room_up_to_the_limit(string patch, string stored)
    {
        await using var api = await StartAsync(NineTokens);

        await api.AcceptsAsync(patch);

        Assert.Equal(stored, await StoredAsync(api));
    }

    [Fact]
    public async Task A_value_cannot_grow_past_the_limit_on_characters()
    {
        var text = new string('x', 150);
        await using var api = await StartAsync($"{{'a':'{text}'}}");

        await api.RejectsAsync($"{{'doc':{{'b':'{text}'}}}}", "/doc out_of_range");
        await api.AcceptsAsync($"{{'doc':{{'a':null,'b':'{text}'}}}}");

        Assert.Equal($"{{'b':'{text}'}}", await StoredAsync(api));
    }

    [Fact]
    public async Task A_value_that_is_already_too_large_can_change_but_not_grow()
    {
        await using var api = await StartAsync("{'a':1,'b':[1,2,3,4,5,6,7,8,9]}");

        await api.RejectsAsync("{'doc':{'c':1}}", "/doc out_of_range");
        await api.AcceptsAsync("{'doc':{'a':2}}");

        Assert.Equal("{'a':2,'b':[1,2,3,4,5,6,7,8,9]}", await StoredAsync(api));
    }

    private static async Task<TestApi> StartAsync(string stored)
    {
        var api = await Profile.StartAsync(options: o => (o.MaxJsonColumnTokens, o.MaxBodyBytes) = (11, 200));
        await api.Database.RunAsync("UPDATE things SET doc = @doc", new { doc = stored.Replace('\'', '"') });
        return api;
    }

    private static async Task<string> StoredAsync(TestApi api) =>
        (await api.Database.ReadAsync("SELECT doc FROM things")).Replace('"', '\'');
}

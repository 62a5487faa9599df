namespace PatchDelta.Tests;

/// <summary>Newtonsoft.Json leaves a member out while its <c>…Specified</c> is false, which withholds it.</summary>
public class SpecifiedMemberTests
{
    [Fact]
    public async Task A_right_and_a_wrong_guess_get_the_same_answer()
    {
        await using var api = await StartAsync();

        await api.RejectsAsync("{'offer':'900'}", "/offer read_only");
        await api.RejectsAsync("{'offer':'800'}", "/offer read_only");
    }

    [Fact]
    public async Task A_json_patch_reads_it_only_while_it_is_shown()
    {
        const string Copy = "[{'op':'copy','from':'/offer','path':'/note'}]";
        await using var api = await StartAsync();

        (await api.SendAsync(Copy)).Is(409);
        Assert.Equal("a", await api.Database.ReadAsync("SELECT note FROM things"));

        await api.Database.RunAsync("UPDATE things SET is_public = 1");
        await api.AcceptsAsync(Copy);
        Assert.Equal("900", await api.Database.ReadAsync("SELECT note FROM things"));
    }

    [Fact]
    public async Task It_is_in_no_tag()
    {
        await using var api = await StartAsync();
        var before = await api.GetAsync();

        await api.Database.RunAsync("UPDATE things SET offer = '800'");

        Assert.Equal(before.ETag, (await api.GetAsync()).ETag);
    }

    private static Task<TestApi> StartAsync() =>
        Batch.StartAsync<Bid>(
            Server.Sqlite,
            """
            CREATE TABLE things (id INTEGER PRIMARY KEY, note TEXT, offer TEXT, is_public INTEGER);
            INSERT INTO things VALUES (1, 'a', '900', 0);
            """,
            bid => bid.Allow(b => b.Note),
            options => options.UseNewtonsoftJson(),
            services => services.AddControllers().AddNewtonsoftJson()
        );

    [Table("things")]
    public class Bid
    {
        public int Id { get; set; }

        public string? Note { get; set; }

        public string? Offer { get; set; }

        public bool IsPublic { get; set; }

        [Newtonsoft.Json.JsonIgnore]
        public bool OfferSpecified => IsPublic;
    }
}

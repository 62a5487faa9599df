using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;
using static PatchDelta.Tests.Released.ReleasedDatabase;

namespace PatchDelta.Tests.Released;

[SqlStoreOnly("The SQL store wrote its fixtures.")]
public class ReleasedColumnTests
{
    protected virtual string Fixture => "things";

    [Theory]
    [OnEachDump]
    public async Task Each_built_in_type_in_a_json_column_reads_as_it_was_written(Server server)
    {
        var read = (await FindAsync(server, 1)).BuiltIns;

        Assert.Equal("å \"q\" \\ \n 😀", read.Text);
        Assert.Equal("2024-03-05T10:00:00+01:00", read.TextLikeADate);
        Assert.Equal(('ø', true), (read.Letter, read.Flag));
        Assert.Equal((sbyte.MinValue, byte.MaxValue), (read.Tiny, read.Octet));
        Assert.Equal((short.MinValue, ushort.MaxValue), (read.Small, read.Port));
        Assert.Equal((int.MinValue, uint.MaxValue), (read.Whole, read.Natural));
        Assert.Equal((long.MinValue, ulong.MaxValue), (read.Large, read.Huge));
        Assert.Equal(((nint)(-7), (nuint)7), (read.Native, read.NativeSize));
        Assert.Equal("20.00", read.Money.ToString(CultureInfo.InvariantCulture));
        Assert.Equal(7.9228162514264337593543950335m, read.Precise);
        Assert.Equal((0.30000000000000004, 1.5e-20, 0.1f), (read.Ratio, read.Minute, read.Weight));
        Assert.Equal((Tier.GoldPlus, Rights.Read | Rights.Write), (read.Tier, read.Rights));
        Assert.Equal("2024-03-05T10:00:00.5000000", read.Zoneless.ToString("O"));
        Assert.Equal("2024-03-05T10:00:00.1234567Z", read.Utc.ToString("O"));
        Assert.Equal("2024-03-05T10:00:00.0000000Z", read.Local.ToString("O"));
        Assert.Equal("2024-03-05T10:00:00.0000000+05:30", read.Moment.ToString("O"));
        Assert.Equal(new DateOnly(2024, 3, 5), read.Day);
        Assert.Equal(new TimeOnly(9, 30, 15, 250), read.Time);
        Assert.Equal(TimeSpan.FromHours(26), read.Span);
        Assert.Equal(new Guid("3f2504e0-4f89-41d3-9a0c-0305e82c3301"), read.Uuid);
        Assert.Equal([0, 251, 255], read.Bytes);
        Assert.Null(read.Cleared);
    }

    [Theory]
    [OnEachDump]
    public async Task Collections_free_form_json_and_types_with_converters_read_as_they_were_written(Server server)
    {
        var read = (await FindAsync(server, 1)).Composites;

        Assert.Equal(1, read.Counter);
        Assert.Equal([(1, "first", "code-1", "holder-1"), (2, null, null, null)], read.Lockers.Select(ValuesOf));
        Assert.Equal([3, null, 1], read.Numbers);
        Assert.Equal(["a", "b"], read.Labels.Order());
        Assert.Equal(
            new Dictionary<string, int>
            {
                ["Key"] = 1,
                ["key"] = 2,
                ["a/b"] = 3,
            },
            read.ByText
        );
        Assert.Equal(KeyValuePair.Create(Tier.GoldPlus, "gold"), Assert.Single(read.ByEnum));
        Assert.Equal((4, null, "code-4", null), ValuesOf(read.ByNumber[-4]));
        Assert.Single(read.ByNumber);
        AssertFreeForm(TextOf(read.Token));
        AssertFreeForm(read.Node.ToJsonString());
        AssertFreeForm(read.Element.Value.GetRawText());
        AssertFreeForm(read.Anything.ToString());
        Assert.Equal("https://example.com/a%20b?c=d", read.Link.OriginalString);
        Assert.Equal((new Colour(0xff8000), new Extent(3, 4), new Sku("A-1")), (read.Colour, read.Extent, read.Sku));
        Assert.Equal(Tier.GoldPlus, read.Shown);
    }

    [Theory]
    [OnEachDump]
    public async Task A_row_reads_with_its_hidden_and_aliased_members(Server server)
    {
        var read = await FindAsync(server, 1);

        Assert.Equal(("Blåbær", null, Tier.GoldPlus, 3), (read.Name, read.Amount, read.Tier, read.Version));
        Assert.Equal(new DateOnly(2024, 3, 5), read.Opened);
        Assert.Equal(new Site("Oslo", "0171"), read.Site);
        Assert.Equal((10, "hall", "code-9", "holder-9"), ValuesOf(read.Locker));
        Assert.Equal(["vip", "new"], read.Tags);
        AssertFreeForm(TextOf(read.Notes));
        Assert.Equal(("secret-1", "card-1"), (read.Secret, read.Card));
    }

    [Theory]
    [OnEachDump]
    public async Task A_row_of_nulls_reads_as_nulls(Server server)
    {
        var read = await FindAsync(server, 2);

        Assert.Equivalent(new Archive { Id = 2, Version = 3 }, read, strict: true);
    }

    [Theory]
    [OnEachDump]
    public async Task A_patch_of_each_json_column_keeps_all_else_that_is_stored(Server server)
    {
        const string otherColumns =
            "SELECT name, amount, tier, opened, site_city, zip, secret, card FROM things ORDER BY id";
        await using var api = await StartAsync(server);
        var others = await api.Database.ReadAsync(otherColumns);
        var builtIns = await StoredAsync("built_ins");
        var composites = await StoredAsync("composites");
        var locker = await StoredAsync("locker");
        var notes = await StoredAsync("notes");

        await api.AcceptsAsync("{'builtIns':{'whole':1},'composites':{'counter':2},'locker':{'number':11}}");
        await api.AcceptsAsync("[{'op':'replace','path':'/composites/lockers/0/number','value':5}]");
        await api.AcceptsAsync("{'notes':{'added':1}}");

        builtIns["Whole"] = 1;
        composites["Counter"] = 2;
        composites["Lockers"][0]["no"] = 5;
        locker["no"] = 11;
        notes["added"] = 1;
        await AssertStoredAsync("built_ins", builtIns);
        await AssertStoredAsync("composites", composites);
        await AssertStoredAsync("locker", locker);
        await AssertStoredAsync("notes", notes);
        Assert.Equal(others, await api.Database.ReadAsync(otherColumns));

        async Task<JsonNode> StoredAsync(string column) =>
            JsonNode.Parse(await api.Database.ReadAsync($"SELECT {column} FROM things WHERE id = 1"));

        async Task AssertStoredAsync(string column, JsonNode expected) =>
            AssertSameJson(expected.ToJsonString(), (await StoredAsync(column)).ToJsonString());
    }

    private async Task<TestApi> StartAsync(Server server)
    {
        var resolver = new DefaultJsonTypeInfoResolver { Modifiers = { HideNativeIntegers } };
        return await TestApi.StartAsync<Archive>(
            await RestoreAsync(Fixture, server),
            archive => archive.AllowAll().Audit(),
            services: s => s.ConfigureHttpJsonOptions(json => json.SerializerOptions.TypeInfoResolver = resolver)
        );
    }

    // System.Text.Json cannot write them in a response.
    private static void HideNativeIntegers(JsonTypeInfo type)
    {
        foreach (var property in type.Properties)
        {
            if (property.PropertyType == typeof(nint) || property.PropertyType == typeof(nuint))
            {
                property.Get = null;
            }
        }
    }

    private async Task<Archive> FindAsync(Server server, int id)
    {
        await using var database = await RestoreAsync(Fixture, server);
        await using var connection = database.Connect();
        return await Table<Archive>().FindAsync(connection, id);
    }

    private static (int, string?, string?, string?) ValuesOf(Locker locker) =>
        (locker.Number, locker.Label, locker.Code, locker.Holder);

    private static void AssertFreeForm(string json)
    {
        AssertSameJson(FreeForm, json);
        Assert.Contains("1.50", json);
    }
}

public sealed class ReleasedColumnTestsOfSecondRelease : ReleasedColumnTests
{
    protected override string Fixture => "depot-sql-store";
}

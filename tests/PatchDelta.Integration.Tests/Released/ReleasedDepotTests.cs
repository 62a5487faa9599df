using System.Text.Json.Nodes;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;
using static PatchDelta.Tests.Released.ReleasedDatabase;

namespace PatchDelta.Tests.Released;

/// <summary>What each store of 0.2.0 wrote for the same requests: single patches, a DTO's patch and batches.</summary>
[RunsOnce("It has a subclass for each store, with that store's fixture.")]
public abstract class ReleasedDepotTests(bool isEfCore)
{
    private const string Trace = "0af7651916cd43dd8448eb211c80319c";
    private const string BayText = """["nørth \"1\"","3f2504e0-4f89-41d3-9a0c-0305e82c3301","2024-03-05"]""";
    private const string BayPath = "/bays/nørth \"1\"/3f2504e0-4f89-41d3-9a0c-0305e82c3301/2024-03-05";

    private static readonly object BayKey = (
        "nørth \"1\"",
        new Guid("3f2504e0-4f89-41d3-9a0c-0305e82c3301"),
        new DateOnly(2024, 3, 5)
    );

    [Theory]
    [OnEachDump]
    public async Task Each_row_is_served_whole(Server server)
    {
        await using var api = await StartAsync(server);

        await AssertServesAsync(
            "/parcels/1",
            """
            {'id':1,'label':'Jam','weight':12.25,'tier':5,'size':{'width':30,'height':0},
            'manifest':{'note':'jars','packed':'2024-03-05','care':5,'seal':'seal-1','pieces':[{'sku':'A-1','count':4},{'sku':'B-2','count':2}]},
            'customs':{'code':'0810','worth':19.90},'tags':['cold','glass'],
            'legs':[{'to':'Oslo','hours':2},{'to':'Bergen','hours':7}],'phone':'555-0100','version':4}
            """
        );
        await AssertServesAsync(
            "/parcels/2",
            """
            {'id':2,'label':null,'weight':0,'tier':0,'size':{'width':0,'height':0},
            'manifest':{'note':'new','packed':'2024-03-06','care':0,'seal':null,'pieces':[]},
            'customs':null,'tags':[],'legs':[],'phone':null,'version':2}
            """
        );
        await AssertServesAsync(
            "/parcels/3",
            """
            {'id':3,'label':'Third','weight':0,'tier':0,'size':{'width':0,'height':0},
            'manifest':null,'customs':null,'tags':[],'legs':[],'phone':'555-0103','version':2}
            """
        );
        await AssertServesAsync("/labels/1", "{'id':1,'title':'Jam','tags':['cold','glass']}");
        await AssertServesAsync(
            BayPath,
            """{'region':'nørth \'1\'','rack':'3f2504e0-4f89-41d3-9a0c-0305e82c3301','day':'2024-03-05','pallets':2}"""
        );

        async Task AssertServesAsync(string path, string expected) =>
            AssertSameJson(expected.Replace('\'', '"'), (await PatchAsync(api, path, "{}")).Text);
    }

    [Theory]
    [OnEachDump]
    public async Task Each_entry_is_found_by_its_key_and_reads_as_it_is_stored(Server server)
    {
        await using var api = await StartAsync(server);
        var stored = await api.Database.ReadAsync(
            "SELECT changes FROM patchdelta_audit WHERE table_name <> 'things' ORDER BY id"
        );

        AuditEntry[] found =
        [
            .. await HistoryAsync<Parcel>(api, 1),
            .. await HistoryAsync<Parcel>(api, 2),
            .. await HistoryAsync<Parcel>(api, 3),
            .. await HistoryAsync<Bay>(api, BayKey),
        ];

        var entries = found.OrderBy(entry => entry.Id).ToList();
        Assert.Equal(
            [
                "parcels|1|2025-01-02T03:11:00.2500000Z|ada",
                "parcels|1|2025-01-02T03:12:00.2500000Z|ada",
                "parcels|1|2025-01-02T03:13:00.2500000Z|NULL",
                "parcels|3|2025-01-02T03:14:00.2500000Z|grace",
                "parcels|2|2025-01-02T03:14:00.2500000Z|grace",
                $"bays|{BayText}|2025-01-02T03:15:00.2500000Z|ada",
                $"bays|{BayText}|2025-01-02T03:16:00.2500000Z|grace",
            ],
            entries.Select(entry => $"{entry.Table}|{entry.Key}|{entry.Time:O}|{entry.Actor ?? "NULL"}")
        );
        Assert.All(entries, entry => Assert.Equal((Trace, 1), (entry.TraceId, entry.FormatVersion)));
        Assert.Equal(stored, string.Join(';', entries.Select(AsStored)));
        Assert.Equal(
            ["Manifest.Seal", "Phone"],
            entries[0].Changes.Where(change => change.IsRedacted).Select(change => change.Member)
        );
    }

    [Theory]
    [OnEachDump]
    public async Task A_patch_of_each_json_column_keeps_all_else_that_is_stored(Server server)
    {
        const string OtherColumns =
            "SELECT label, weight, tier, size_width, size_height, phone, pin FROM parcels ORDER BY id";
        await using var api = await StartAsync(server);
        var others = await api.Database.ReadAsync(OtherColumns);
        var manifest = await StoredAsync("manifest");

        await PatchAsync(api, "/parcels/1", "[{'op':'replace','path':'/manifest/pieces/0/count','value':5}]");
        await PatchAsync(api, "/parcels/1", "{'customs':{'code':'0811'}}");
        await PatchAsync(api, "/parcels/1", "[{'op':'replace','path':'/legs/1/hours','value':8}]");

        var (pieces, count) = isEfCore ? ("Pieces", "Count") : ("pieces", "count");
        manifest[pieces][0][count] = 5;
        Assert.Contains("serial-1", manifest.ToJsonString());
        AssertSameJson(manifest.ToJsonString(), (await StoredAsync("manifest")).ToJsonString());
        AssertSameJson("""{"Code":"0811","Worth":19.90}""", (await StoredAsync("customs")).ToJsonString());
        Assert.Equal(others, await api.Database.ReadAsync(OtherColumns));
        if (isEfCore)
        {
            Assert.Equal(
                "Oslo|2;Bergen|8",
                await api.Database.ReadAsync("SELECT place, hours FROM legs ORDER BY hours")
            );
        }
        else
        {
            AssertSameJson(
                """[{"To":"Oslo","Hours":2},{"To":"Bergen","Hours":8}]""",
                (await StoredAsync("legs")).ToJsonString()
            );
        }

        async Task<JsonNode> StoredAsync(string column) =>
            JsonNode.Parse(await api.Database.ReadAsync($"SELECT {column} FROM parcels WHERE id = 1"));
    }

    [Theory]
    [OnEachDump]
    public async Task A_dto_a_batch_and_a_composite_key_carry_on_their_histories(Server server)
    {
        await using var api = await StartAsync(server);

        await PatchAsync(api, "/labels/1", "{'title':'Honey','tags':['glass']}");
        await PatchAsync(api, "/parcels", "{'items':[{'key':3,'patch':{'phone':null}},{'key':2,'patch':{'tier':5}}]}");
        await PatchAsync(api, BayPath, "{'pallets':3}");

        Assert.Equal(
            "Honey|GoldPlus|555-0100|5;NULL|GoldPlus|NULL|3;Third|Basic|NULL|3",
            await api.Database.ReadAsync("SELECT label, tier, phone, version FROM parcels ORDER BY id")
        );
        Assert.Equal("3", await api.Database.ReadAsync("SELECT pallets FROM bays"));
        Assert.Equal(
            [
                "Label: 'Jam' > 'Honey'",
                "Tags: ['cold','glass'] > ['glass']",
                "Version: 4 > 5",
                "Label: 'Blåbær 😀' > 'Jam'",
                "Tags: ['cold'] > ['cold','glass']",
                "Version: 3 > 4",
            ],
            (await HistoryAsync<Parcel>(api, 1)).Take(2).SelectMany(ChangesOf)
        );
        Assert.Equal(
            ["Phone: redacted", "Version: 2 > 3", "Label: null > 'Third'", "Phone: redacted", "Version: 1 > 2"],
            (await HistoryAsync<Parcel>(api, 3)).SelectMany(ChangesOf)
        );
        Assert.Equal(
            ["Pallets: 2 > 3", "Pallets: 1 > 2", "Pallets: 0 > 1"],
            (await HistoryAsync<Bay>(api, BayKey)).SelectMany(ChangesOf)
        );
    }

    private static async Task<Answer> PatchAsync(TestApi api, string path, string json) =>
        (await api.Client.AskAsync(path, Requests.Body(json))).Is(200);

    private static async Task<IReadOnlyList<AuditEntry>> HistoryAsync<T>(TestApi api, object key)
        where T : class
    {
        await using var connection = api.Database.Connect();
        await using var scope = api.App.Services.CreateAsyncScope();
        return await scope.ServiceProvider.GetRequiredService<SqlTable<T>>().HistoryAsync(connection, key);
    }

    private async Task<TestApi> StartAsync(Server server)
    {
        if (!isEfCore)
        {
            return await TestApi.StartAsync(
                await RestoreAsync("depot-sql-store", server),
                DepotEndpoints.MapDepot,
                Parcel.Map
            );
        }

        var database = await RestoreAsync("depot-ef-core", server);
        return await TestApi.StartAsync(
            database,
            DepotEndpoints.MapDepot,
            options => options.UseDbContext<DepotContext>(),
            services => services.AddDbContext<DepotContext>(o => o.UseServer(server, database.ConnectionString))
        );
    }
}

public sealed class ReleasedDepotTestsOnSqlStore() : ReleasedDepotTests(isEfCore: false);

public sealed class ReleasedDepotTestsOnEfCore() : ReleasedDepotTests(isEfCore: true);

using CsCheck;

namespace PatchDelta.Tests;

/// <summary>A batch stores what single patches would, also where one statement takes the values of many rows.</summary>
public class BatchValueTests
{
    private const int Twins = 100;
    private const int Count = 4;

    private static readonly string[] AwkwardTexts =
    [
        "NULL",
        "",
        " a ",
        "{a,b}",
        "\"",
        @"\",
        @"\""",
        "'; --",
        "@p0",
        "$1",
    ];

    [Theory]
    [OnEachServer(Except = [Server.MariaDb])]
    public async Task Each_type_is_stored_as_a_single_patch_stores_it(Server server)
    {
        await using var api = await StartAsync(server, Count);

        await Seeded.CheckAsync(RoundTripTests.Rows.Array[Count], 3, async rows =>
        {
            var patches = Array.ConvertAll(rows, row => MergePatch.Create(new EveryType { Id = 1 }, row));
            foreach (var member in patches[0].Properties().Select(property => property.Name))
            {
                await RequireSameAsync(
                    api,
                    Array.ConvertAll(patches, patch => new JObject { [member] = patch[member] })
                );
            }
        });
    }

    [Theory]
    [OnEachServer]
    public async Task Texts_that_mean_something_in_a_list_stay_texts(Server server)
    {
        await using var api = await StartAsync(server, AwkwardTexts.Length);

        await RequireSameAsync(
            api,
            Array.ConvertAll(AwkwardTexts, text => new JObject { ["words"] = text, ["doc"] = new JArray(text) })
        );

        Assert.Equal(
            string.Join(';', AwkwardTexts),
            await api.Database.ReadAsync($"SELECT words FROM things WHERE id < {Twins} ORDER BY id")
        );
    }

    /// <summary>Sends the patches as a batch, and each by itself to its row's twin.</summary>
    private static async Task RequireSameAsync(TestApi api, JObject[] patches)
    {
        var items = patches.Select((patch, i) => new JObject { ["key"] = i + 1, ["patch"] = patch });
        var batch = new JObject { ["items"] = new JArray(items) };
        (await api.Client.AskAsync(Batch.Path, Requests.Verbatim(batch.ToString()))).Is(200);
        foreach (var (i, patch) in patches.Index())
        {
            (await api.Client.AskAsync($"/things/{Twins + i + 1}", Requests.Verbatim(patch.ToString()))).Is(200);
        }

        Assert.Equal(await ReadAsync(">"), await ReadAsync("<"));

        Task<string> ReadAsync(string side)
        {
            var columns = typeof(EveryType).GetProperties().Skip(1).Select(p => p.Name.ToLowerInvariant());
            var texts = columns.Select(name =>
                api.Database.Pick($"quote({name})", $"{name}::text", $"hex(concat({name}))", name)
            );
            return api.Database.ReadAsync(
                $"SELECT {string.Join(", ", texts)} FROM things WHERE id {side} {Twins} ORDER BY id"
            );
        }
    }

    private static Task<TestApi> StartAsync(Server server, int rows, string more = "") =>
        Batch.StartAsync<EveryType>(
            server,
            $"{EveryType.Schema} DELETE FROM things; INSERT INTO things (id) VALUES {Batch.Repeat(rows, id => $"({id}), ({Twins + id})")}; {more}"
        );

    [SqlStoreOnly("Only the SQL store merges UPDATEs, and reads all digits of a FLOAT on MariaDB.")]
    public sealed class OnSqlStore
    {
        [Theory]
        [InlineData(Server.MariaDb)]
        public Task Each_type_is_stored_as_a_single_patch_stores_it(Server server) =>
            new BatchValueTests().Each_type_is_stored_as_a_single_patch_stores_it(server);

        [Theory]
        [InlineData("", 2)]
        [InlineData(
            "CREATE TRIGGER t BEFORE UPDATE ON things FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger()",
            4
        )]
        public async Task On_PostgreSql_neighbours_with_the_same_members_share_a_statement_unless_a_trigger_could_tell(
            string trigger,
            int statements
        )
        {
            await using var api = await StartAsync(Server.PostgreSql, Count, trigger);

            await api.SavesAsync(
                Batch.Repeat(Count, id => $"{{'key':{id},'patch':{{'{(id < Count ? "whole" : "wide")}':{id}}}}}")
            );

            // A row remembers which command of its transaction wrote it.
            Assert.Equal(
                $"{statements}",
                await api.Database.ReadAsync($"SELECT count(DISTINCT cmin::text) FROM things WHERE id < {Twins}")
            );
            Assert.Equal(
                "1|NULL;2|NULL;3|NULL;NULL|4",
                await api.Database.ReadAsync($"SELECT whole, wide FROM things WHERE id < {Twins} ORDER BY id")
            );
        }
    }
}

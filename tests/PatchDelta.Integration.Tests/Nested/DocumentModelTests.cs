using System.Collections.Immutable;
using System.Text.Json.Serialization;
using CsCheck;

namespace PatchDelta.Tests;

/// <summary>
/// Generated patches go through the endpoint, and through <see cref="DocumentModel"/> on the plain stored JSON. The
/// columns must then hold the same, down to each key's spelling and each number's digits.
/// </summary>
[Trait("Speed", "Slow")]
public class DocumentModelTests
{
    private static readonly string Columns = string.Join(", ", DocumentModel.Columns);

    public enum Stage
    {
        Done,
        InReview,
        OnHold,
    }

    [Fact]
    public Task A_json_patch_changes_what_it_addresses_and_nothing_else() =>
        CheckAsync(looksAlike: true, model => Requests.Verbatim(model.MakeJsonPatch(), Requests.JsonPatch));

    [Fact]
    public Task A_merge_patch_keeps_each_item_that_it_sends_back() =>
        CheckAsync(looksAlike: false, model => Requests.Verbatim(model.MakeMergePatch()));

    private static async Task CheckAsync(bool looksAlike, Func<DocumentModel, HttpContent> makePatch)
    {
        await using var api = await TestApi.StartAsync<Board>(
            await TestDatabase.CreateAsync(
                Server.Sqlite,
                $"CREATE TABLE things (id, {Columns}); INSERT INTO things (id) VALUES (1)"
            ),
            t => t.AllowAll()
        );
        var assignments = string.Join(", ", DocumentModel.Columns.Select(column => $"{column} = @{column}"));

        await Seeded.CheckAsync(Gen.Int, 150, async seed =>
        {
            var model = new DocumentModel(new Random(seed), looksAlike);
            var before = model.Row.ToJsonString();
            await api.Database.RunAsync(
                $"UPDATE things SET {assignments}",
                model.Row.ToDictionary(column => column.Key, object (column) => column.Value.ToJsonString())
            );
            var patch = makePatch(model);
            var sent = await patch.ReadAsStringAsync();

            var answer = await api.Client.AskAsync(TestApi.Path, patch);

            Assert.True(
                answer.Status == 200,
                $"{sent} on {before} gave {answer.Text} {api.Exceptions.FirstOrDefault()}"
            );
            var stored = (await api.Database.ReadAsync($"SELECT {Columns} FROM things")).Split('|');
            foreach (var (column, text) in DocumentModel.Columns.Zip(stored))
            {
                var expected = Documents.Sorted(api.AsKept(column, model.Row[column].ToJsonString()));
                var actual = Documents.Sorted(api.AsKept(column, text));
                Assert.True(expected == actual, $"{sent}\nexpected {expected}\nbut got  {actual}\non {before}");
            }

            api.Logs.Clear();
        });
    }

    [Table("things")]
    private sealed record Board(
        int Id,
        [property: DeltaObjectJson] List<List<Card>> Grid,
        [property: DeltaObjectJson] Dictionary<string, Card[]> Lanes,
        [property: DeltaObjectJson] HashSet<Card> Pile,
        [property: DeltaObjectJson] ImmutableArray<Point> Points,
        [property: DeltaObjectJson] Dictionary<string, Point> Spots,
        [property: DeltaObjectJson] IReadOnlyList<Line> Lines
    );

    private sealed class Card
    {
        public string Name { get; set; }

        public decimal Qty { get; set; }

        public Stage Stage { get; set; }

        [JsonConverter(typeof(MaskConverter))]
        public string Pin { get; set; }

        [JsonIgnore]
        public string? Secret { get; set; }

        public List<Card> Kids { get; set; } = [];

        public int Count => Kids.Count;
    }

    private readonly record struct Point(
        string Name,
        decimal Qty,
        Stage Stage,
        [property: JsonConverter(typeof(MaskConverter))] string Pin,
        [property: JsonIgnore] string? Secret,
        ImmutableList<Point> Kids
    );

    private sealed record Line(
        string Name,
        decimal Qty,
        Stage Stage,
        [property: JsonConverter(typeof(MaskConverter))] string Pin,
        [property: JsonIgnore] string? Secret,
        Line[] Kids
    )
    {
        public bool Equals(Line? other) => true;

        public override int GetHashCode() => 0;
    }
}

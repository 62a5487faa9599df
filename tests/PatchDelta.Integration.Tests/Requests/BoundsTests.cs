using System.Globalization;

namespace PatchDelta.Tests;

/// <summary>Against Kestrel, in a process whose heap is capped at 256 MiB.</summary>
[Collection<Alone>]
public class BoundsTests : IAsyncLifetime
{
    private const string Letters = "abcdefghijklmnopqrst";
    private const int MiB = 1024 * 1024;

    private static readonly Dictionary<string, (Func<string> Body, int Status, string? Code)> Bodies = new()
    {
        ["over 4 MiB"] = (() => $"{{'words':'{new string('x', 5 * MiB)}'}}", 413, "too_large"),
        ["65 levels"] = (() => $"{{'doc':{new string('[', 64)}{new string(']', 64)}}}", 400, "too_deep"),
        ["a million levels"] = (() => $"{{'doc':{new string('[', MiB)}", 400, "too_deep"),
        ["1,001 operations"] = (
            () => $"[{Repeat(1001, _ => "{'op':'test','path':'/a','value':0}")}]",
            413,
            "too_large"
        ),
        ["doubling copies"] = (
            () =>
                $"[{{'op':'add','path':'/doc','value':[{{}}]}},{Repeat(999, _ => "{'op':'copy','from':'/doc','path':'/doc/-'}")}]",
            413,
            "too_large"
        ),
        ["a million empty objects"] = (() => $"{{'doc':[{Repeat(MiB, _ => "{}")}]}}", 413, "too_large"),
        ["a million digits"] = (
            () => $"{{'a':{new string('9', 1_000_000)},'price':0.{new string('9', 1_000_000)}}}",
            422,
            "validation_failed"
        ),
        ["a huge exponent"] = (() => "{'a':1e999999999,'price':1e999999999}", 422, "validation_failed"),
        ["200,000 unknown keys"] = (() => $"{{{Repeat(200_000, i => $"'key{i}':1")}}}", 422, "validation_failed"),
        ["a key of 3 MiB"] = (() => $"{{'{new string('k', 3 * MiB)}':1}}", 422, "validation_failed"),
        ["a path of 3 MiB"] = (() => $"[{{'op':'remove','path':'{new string('/', 3 * MiB)}'}}]", 409, "conflict"),
        ["64 levels"] = (() => $"{{'doc':{new string('[', 63)}{new string(']', 63)}}}", 200, null),
        ["3 MiB of text"] = (() => $"{{'words':'{new string('x', 3 * MiB)}'}}", 200, null),
    };

    private TestDatabase _database;
    private AppProcess _app;

    public async ValueTask InitializeAsync()
    {
        _database = await TestDatabase.CreateAsync(
            Server.Sqlite,
            $"CREATE TABLE wide (id INTEGER PRIMARY KEY, words TEXT, price TEXT, doc TEXT, {Repeat(20, i => $"{Letters[i]} INTEGER DEFAULT 0")}); INSERT INTO wide (id) VALUES (1)"
        );
        _app = await StartAsync(heapMiB: 256);
    }

    public async ValueTask DisposeAsync()
    {
        await _app.DisposeAsync();
        await _database.DisposeAsync();
        GC.SuppressFinalize(this);
    }

    [Fact]
    public async Task Each_extreme_body_gets_an_answer_of_bounded_size_whole_or_chunked()
    {
        foreach (var (name, (body, status, code)) in Bodies)
        {
            foreach (var header in new[] { "Expect: 100-continue", "Transfer-Encoding: chunked" })
            {
                var answer = await _app.Client.AskAsync("/wide/1", Requests.Body(body()), [header]);

                Assert.Equal((name, status), (name, answer.Status));
                Assert.Equal(code, answer.Code);
                Assert.InRange(answer.Text.Length, 1, code is null ? 4 * MiB : 20_000);
            }
        }

        Assert.Equal($"{3 * MiB}", await _database.ReadAsync("SELECT length(words) FROM wide"));
    }

    [Fact]
    public async Task A_json_column_can_be_filled_to_its_limits_and_no_further()
    {
        if (this is IOnEfCore)
        {
            // That store holds two more copies of a document: the tracked entity's, before and after the patch.
            await _app.DisposeAsync();
            _app = await StartAsync(heapMiB: 384);
        }

        var (body, column) = (
            new PatchDeltaOptions().MaxJsonTokens - 10,
            new PatchDeltaOptions().MaxJsonColumnTokens - 10
        );
        (string Doc, int Status)[] steps =
        [
            (Items(column), 200),
            (Items(body), 413),
            (Keys(0, column), 200),
            (Keys(0, body), 413),
            (Keys(column, column), 422),
            ("{'one':'more'}", 200),
            ("null", 200),
            ($"{{'a':'{new string('x', 3 * MiB)}'}}", 200),
            ($"{{'b':'{new string('x', 3 * MiB)}'}}", 422),
        ];
        foreach (var (doc, status) in steps)
        {
            (await _app.Client.AskAsync("/wide/1", Requests.Body($"{{'doc':{doc}}}"))).Is(status);
        }

        static string Items(int tokens) => $"[{Repeat(tokens, _ => "{}")}]";

        static string Keys(int first, int tokens) => $"{{{Repeat(tokens / 2, i => $"'{first + i}':{{}}")}}}";
    }

    /// <summary>Dapper keeps each statement's text for good unless it is told not to, and clients choose the columns.</summary>
    [Fact]
    public async Task Dappers_cache_does_not_grow_with_what_clients_send()
    {
        var random = new Random(1);

        var warm = await CachedStatementsAfterAsync(10);
        var later = await CachedStatementsAfterAsync(300 * Seeded.Scale);

        Assert.Equal(warm, later);

        async Task<long> CachedStatementsAfterAsync(int patches)
        {
            for (var i = 0; i < patches; i++)
            {
                var members = Letters
                    .Where(_ => random.Next(2) == 0)
                    .Select(c => $"'{c}':{random.Next()}")
                    .Append(i % 4 == 0 ? $"'{random.NextInt64()}':1" : "'id':1");
                (await _app.Client.AskAsync("/wide/1", Requests.Body($"{{{string.Join(',', members)}}}"))).Is(
                    i % 4 == 0 ? 422 : 200
                );
            }

            return long.Parse((await _app.Client.AskAsync("/statements")).Text, CultureInfo.InvariantCulture);
        }
    }

    private Task<AppProcess> StartAsync(int heapMiB) =>
        AppProcess.StartCounterAsync(
            _database,
            ("DOTNET_GCHeapHardLimit", $"0x{heapMiB * MiB:X}"),
            ("Store", this is IOnEfCore ? "EfCore" : "Sql")
        );

    private static string Repeat(int count, Func<int, string> item) =>
        string.Join(',', Enumerable.Range(0, count).Select(item));
}

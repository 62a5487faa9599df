using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Data.Sqlite;

namespace PatchDelta.Benchmarks;

/// <summary>Routing, binding, the database and the response, in process, on a SQLite file that is not flushed to disk.</summary>
[WarmupCount(50)]
public class WholeRequest
{
    private static readonly string[] Contenders =
    [
        "baseline",
        "patchdelta",
        "patchdelta-dto",
        "patchdelta-ef",
        "ef-usual",
        "ef-locked",
        Shop.JsonPatchContender,
        CustomersController.ByHand,
        CustomersController.ByPatchDelta,
    ];

    private readonly string _folder = Path.Combine(Path.GetTempPath(), Path.GetRandomFileName());

    private readonly Dictionary<string, Request[]> _requests = Contenders.ToDictionary(
        contender => contender,
        Request[] (contender) => [Shop.Patch(contender, 1, 1), Shop.Patch(contender, 1, 2)]
    );

    private WebApplication _app;
    private InProcess _host;
    private int _count;

    [GlobalSetup]
    public async Task SetupAsync()
    {
        Directory.CreateDirectory(_folder);
        _app = await Shop.CreateAsync($"Data Source={_folder}/shop.db", isSqlite: true, rows: Contenders.Length);
        _host = new InProcess(_app);
        foreach (var (index, contender) in Contenders.Index())
        {
            var (body, tag) = await _host.AskAsync(Shop.Patch(contender, index + 1, 7));
            Shop.RequireAgreement(contender, index + 1, body, tag);
        }
    }

    [GlobalCleanup]
    public async Task CleanUpAsync()
    {
        await _app.DisposeAsync();
        SqliteConnection.ClearAllPools();
        Directory.Delete(_folder, recursive: true);
    }

    [Benchmark(Baseline = true)]
    public Task<HttpResponse> Baseline() => NextAsync("baseline");

    [Benchmark(Description = "PatchDelta")]
    public Task<HttpResponse> Filter() => NextAsync("patchdelta");

    [Benchmark]
    public Task<HttpResponse> EfCoreWithJsonPatch() => NextAsync(Shop.JsonPatchContender);

    /// <summary>Two bodies in turn, so that each request changes the row.</summary>
    public Task<HttpResponse> NextAsync(string contender) =>
        _host.SendAsync(_requests[contender][++_count % 2], Stream.Null);
}

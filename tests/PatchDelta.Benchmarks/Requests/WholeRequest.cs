using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.DependencyInjection;

namespace PatchDelta.Benchmarks;

/// <summary>
/// Routing, binding, the database and the response, on a SQLite file that is not flushed to disk. There is no server or client,
/// whose shared cost would bring every ratio closer to one.
/// </summary>
[WarmupCount(50)]
public class WholeRequest : IHttpRequestBodyDetectionFeature
{
    private readonly string _folder = Path.Combine(Path.GetTempPath(), Path.GetRandomFileName());
    private readonly Dictionary<string, (string Path, string Type, byte[][] Bodies)> _requests =
        Shop.Contenders.ToDictionary(
            c => c,
            c => ($"/{c}/1", Shop.Patch(c, 1).Type, new[] { Shop.Patch(c, 1).Body, Shop.Patch(c, 2).Body })
        );

    private WebApplication _app;
    private RequestDelegate _pipeline;
    private IServiceScopeFactory _scopes;
    private int _count;

    bool IHttpRequestBodyDetectionFeature.CanHaveBody => true;

    [GlobalSetup]
    public async Task SetupAsync()
    {
        Directory.CreateDirectory(_folder);
        _app = await Shop.CreateAsync($"Data Source={_folder}/shop.db", isSqlite: true, rows: Shop.Contenders.Length);
        _pipeline = ((IApplicationBuilder)_app).UseEndpoints(_ => { }).Build();
        _scopes = _app.Services.GetRequiredService<IServiceScopeFactory>();
        await Shop.RequireAgreementAsync(
            async (contender, id) =>
            {
                using var output = new MemoryStream();
                var (type, body) = Shop.Patch(contender, 7);
                var response = await SendAsync($"/{contender}/{id}", type, body, output);
                return (Encoding.UTF8.GetString(output.ToArray()), response.Headers.ETag);
            }
        );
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
    public Task<HttpResponse> EfCoreWithJsonPatch() => NextAsync("ef");

    // Two bodies in turn, so that each request changes the row.
    private Task<HttpResponse> NextAsync(string contender)
    {
        var (path, type, bodies) = _requests[contender];
        return SendAsync(path, type, bodies[++_count % 2], Stream.Null);
    }

    private async Task<HttpResponse> SendAsync(string path, string type, byte[] body, Stream output)
    {
        await using var scope = _scopes.CreateAsyncScope();
        var http = new DefaultHttpContext { RequestServices = scope.ServiceProvider };
        http.Features.Set<IHttpRequestBodyDetectionFeature>(this);
        (http.Request.Method, http.Request.Path, http.Request.ContentType, http.Request.ContentLength) = (
            HttpMethods.Patch,
            path,
            type,
            body.Length
        );
        (http.Request.Body, http.Response.Body) = (new MemoryStream(body), output);
        await _pipeline(http);
        await http.Response.CompleteAsync();
        return http.Response.StatusCode == 200
            ? http.Response
            : throw new InvalidOperationException($"{path} answered {http.Response.StatusCode}.");
    }
}

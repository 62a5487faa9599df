using System.ComponentModel.DataAnnotations;
using System.ComponentModel.DataAnnotations.Schema;
using System.Text;
using System.Text.Json.Serialization;
using Dapper;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.DependencyInjection;

namespace PatchDelta.Benchmarks;

/// <summary>
/// A whole request that renames one item of a typed JSON column, on SQLite in memory. The items are at the bottom of a
/// tree, so their number and their depth can grow apart.
/// </summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "The runner calls CleanUp.")]
public class DocumentGrowth
{
    private byte[][] _operations;
    private byte[][] _merges;
    private WebApplication _app;
    private SqliteConnection _keeper;
    private RequestDelegate _pipeline;
    private int _count;

    [Params(200, 2000)]
    public int Items { get; set; }

    [Params(3, 30)]
    public int Depth { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        var source = $"Data Source={Guid.NewGuid()};Mode=Memory;Cache=Shared";
        _keeper = new SqliteConnection(source);
        _keeper.Open();
        _keeper.Execute(
            "CREATE TABLE trees (Id integer PRIMARY KEY, Root text); INSERT INTO trees VALUES (1, @root)",
            new { root = Json("a", ",\"Secret\":\"s\"") }
        );

        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { EnvironmentName = "Production" });
        builder.WebHost.UseKestrelCore();
        builder
            .Services.AddRouting()
            .AddPatchDelta(options =>
            {
                options.UseConnection(_ => new SqliteConnection(source));

                // Each level of the tree is an object and an array.
                options.MaxDepth = 100;
            });
        _app = builder.Build();
        _app.UseRouting();
        _app.MapPatchDelta<Tree>("/trees/{id}", tree => tree.AllowAll());
        _pipeline = ((IApplicationBuilder)_app).UseEndpoints(_ => { }).Build();

        var path = "/root" + string.Concat(Enumerable.Repeat("/kids/0", Depth)) + "/name";
        _operations = Both(name => $$"""[{"op":"replace","path":"{{path}}","value":"{{name}}"}]""");
        _merges = Both(name => $$"""{"root":{{Json(name, "")}}}""");
        RequireSecretsKept(JsonPatch, Items);
        RequireSecretsKept(MergePatch, Items - 1);
    }

    [GlobalCleanup]
    public void CleanUp()
    {
        ((IDisposable)_app).Dispose();
        _keeper.Dispose();
    }

    [Benchmark]
    public HttpResponse JsonPatch() => Send("application/json-patch+json", _operations);

    [Benchmark]
    public HttpResponse MergePatch() => Send("application/merge-patch+json", _merges);

    private static byte[][] Both(Func<string, string> body) =>
        [Encoding.UTF8.GetBytes(body("a")), Encoding.UTF8.GetBytes(body("b"))];

    private string Json(string firstName, string more)
    {
        var items = Enumerable
            .Range(0, Items)
            .Select(i => $$"""{"name":"{{(i == 0 ? firstName : $"n{i}")}}","qty":{{i}}{{more}}}""");
        return string.Concat(Enumerable.Repeat("{\"kids\":[", Depth))
            + string.Join(',', items)
            + string.Concat(Enumerable.Repeat("]}", Depth));
    }

    private void RequireSecretsKept(Func<HttpResponse> patch, int expected)
    {
        var before = _keeper.QuerySingle<string>("SELECT Root FROM trees");
        patch();
        var after = _keeper.QuerySingle<string>("SELECT Root FROM trees");
        if (after == before || after.Split("\"Secret\":\"s\"").Length - 1 != expected)
        {
            throw new InvalidOperationException("The patch should rename one item, and keep the others as they were.");
        }
    }

    // Two bodies in turn, so that each request changes the row.
    private HttpResponse Send(string type, byte[][] bodies)
    {
        using var scope = _app.Services.CreateScope();
        var body = bodies[++_count % 2];
        var http = new DefaultHttpContext { RequestServices = scope.ServiceProvider };
        http.Request.Method = HttpMethods.Patch;
        http.Request.Path = "/trees/1";
        http.Request.ContentType = type;
        http.Request.ContentLength = body.Length;
        http.Request.Body = new MemoryStream(body);
        _pipeline(http).GetAwaiter().GetResult();
        return http.Response.StatusCode == StatusCodes.Status200OK
            ? http.Response
            : throw new InvalidOperationException($"The patch was answered with {http.Response.StatusCode}.");
    }

    [Table("trees")]
    private sealed record Tree(int Id, [property: DeltaObjectJson] Node Root);

    private sealed record Node(
        [StringLength(20)] string? Name,
        int Qty,
        List<Node>? Kids,
        [property: JsonIgnore] string? Secret
    );
}

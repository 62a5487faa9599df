using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection;

namespace PatchDelta.Benchmarks;

/// <summary>Sends requests to an app with no server or client, whose shared cost would bring every ratio closer to one.</summary>
internal sealed class InProcess(WebApplication app) : IHttpRequestBodyDetectionFeature
{
    private readonly RequestDelegate _pipeline = ((IApplicationBuilder)app).UseEndpoints(_ => { }).Build();
    private readonly IServiceScopeFactory _scopes = app.Services.GetRequiredService<IServiceScopeFactory>();

    bool IHttpRequestBodyDetectionFeature.CanHaveBody => true;

    public async Task<(string Body, string? Tag)> AskAsync(Request request)
    {
        using var output = new MemoryStream();
        var response = await SendAsync(request, output);
        return (Encoding.UTF8.GetString(output.ToArray()), response.Headers.ETag);
    }

    public async Task<HttpResponse> SendAsync(Request request, Stream output)
    {
        await using var scope = _scopes.CreateAsyncScope();
        var http = new DefaultHttpContext { RequestServices = scope.ServiceProvider };
        http.Features.Set<IHttpRequestBodyDetectionFeature>(this);
        http.Request.Method = HttpMethods.Patch;
        http.Request.Path = request.Path;
        http.Request.ContentType = request.Type;
        http.Request.ContentLength = request.Body.Length;
        http.Request.Body = new MemoryStream(request.Body);
        http.Response.Body = output;

        await _pipeline(http);
        await http.Response.CompleteAsync();
        return http.Response.StatusCode == 200
            ? http.Response
            : throw new InvalidOperationException($"{request.Path} answered {http.Response.StatusCode}.");
    }
}

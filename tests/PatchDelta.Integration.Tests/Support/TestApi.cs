using System.Collections.Concurrent;
using System.Data.Common;
using System.Security.Claims;
using Microsoft.AspNetCore.TestHost;
using Microsoft.Extensions.Logging;

namespace PatchDelta.Tests;

/// <summary>An app in process, in Production, on a database whose main table is "things". The header X-User signs a caller in.</summary>
internal sealed class TestApi : IAsyncDisposable, ILoggerProvider, ILogger
{
    public const string Path = "/things/1";

    private readonly EfCoreStore? _efCore;

    private TestApi(TestDatabase? database)
    {
        Database = database;
        _efCore = database is null ? null : EfCoreStore.For(this);
    }

    public TestDatabase? Database { get; }

    public WebApplication App { get; private set; }

    public HttpClient Client { get; private set; }

    public ConcurrentQueue<string> Logs { get; } = [];

    public ConcurrentQueue<Exception> Exceptions { get; } = [];

    public string[] Updates => _efCore?.Updates.ToArray() ?? SqlStoreUpdates;

    private string[] SqlStoreUpdates =>
        [.. Logs.Select(l => l.Split(" runs ")).Where(parts => parts.Length == 2).Select(parts => parts[1])];

    /// <summary>Maps a GET and the one-line PATCH at /things/{id}.</summary>
    public static Task<TestApi> StartAsync<T>(
        TestDatabase database,
        Action<PatchEndpointBuilder<T>> endpoint,
        Action<PatchDeltaOptions>? options = null,
        Action<IServiceCollection>? services = null
    )
        where T : class =>
        StartAsync(
            database,
            app =>
            {
                MapGet<T>(app);
                app.MapPatchDelta("/things/{id}", endpoint);
            },
            options,
            services,
            typeof(T)
        );

    /// <summary>The app owns the database from here on.</summary>
    public static async Task<TestApi> StartAsync(
        TestDatabase? database,
        Action<WebApplication> map,
        Action<PatchDeltaOptions>? options = null,
        Action<IServiceCollection>? services = null,
        Type? entity = null
    )
    {
        var api = new TestApi(database);
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { EnvironmentName = "Production" });
        builder.Services.AllowManyEfCoreProviders();
        builder.WebHost.UseTestServer();
        builder.Logging.AddProvider(api).SetMinimumLevel(LogLevel.Warning).AddFilter("PatchDelta", LogLevel.Trace);
        builder
            .Services.AddRouting()
            .AddPatchDelta(o =>
            {
                o.Naming = NamingRule.SnakeCase;
                _ = database is null ? o : o.UseConnection(_ => database.Connect());
                options?.Invoke(o);
            });

        // EF Core's own log quotes the database's errors, and the tests are about PatchDelta's.
        builder.Logging.AddFilter("Microsoft.EntityFrameworkCore", LogLevel.None);
        api._efCore?.Register(builder.Services, entity);
        services?.Invoke(builder.Services);
        api.App = builder.Build();
        api.App.Use(api.SignInAndCatchAsync);
        try
        {
            map(api.App);
            await api.App.StartAsync();
        }
        catch (Exception)
        {
            await api.DisposeAsync();
            throw;
        }

        api.Client = api.App.GetTestClient();
        return api;
    }

    public static void MapGet<T>(WebApplication app)
        where T : class =>
        app.MapGet("/things/{id}", async (string id, HttpContext http) =>
            PatchResults.Ok(await FindAsync<T>(http, id))
        );

    /// <summary>Reads a row as an app on the test's store would.</summary>
    public static async Task<T?> FindAsync<T>(HttpContext http, string id)
        where T : class
    {
        var services = http.RequestServices;
        return services.GetService<EfCoreStore>() is null
            ? await services
                .GetRequiredService<SqlTable<T>>()
                .FindAsync(services.GetRequiredService<DbConnection>(), id)
            : await EfCoreStore.FindAsync<T>(http, id);
    }

    /// <summary>For what is each store's own, such as the text of a statement.</summary>
    public T ByStore<T>(T sql, T efCore) => _efCore is null ? sql : efCore;

    public Task<Answer> GetAsync(params string[] headers) => Client.AskAsync(Path, null, headers);

    public Task<Answer> SendAsync(string json, params string[] headers) =>
        Client.AskAsync(Path, Requests.Body(json), headers);

    public async Task<Answer> AcceptsAsync(string json, params string[] headers) =>
        Expect(await SendAsync(json, headers), 200);

    /// <summary>Sends the GET's body back, which must run no UPDATE.</summary>
    public async Task<Answer> AcceptsEchoAsync(string path = Path)
    {
        var (got, updates) = (Expect(await Client.AskAsync(path), 200), Updates.Length);
        var echoed = Expect(await Client.AskAsync(path, Requests.Verbatim(got.Text)), 200);
        Assert.Equal((got.Text, got.ETag, updates), (echoed.Text, echoed.ETag, Updates.Length));
        return got;
    }

    public async Task<Answer> RejectsAsync(string json, string violations, params string[] headers)
    {
        var answer = await RefusesAsync(json, 422, "validation_failed", headers);
        Assert.Equal(violations, answer.Violations);
        return answer;
    }

    public Task<Answer> RefusesAsync(string json, int status, string? code, params string[] headers) =>
        RefusesAsync(Requests.Body(json), status, code, Path, headers);

    /// <summary>Every refusal is a problem document, and leaves the table as it was.</summary>
    public async Task<Answer> RefusesAsync(
        HttpContent body,
        int status,
        string? code,
        string path = Path,
        params string[] headers
    )
    {
        var before = await DumpAsync();
        var answer = Expect(await Client.AskAsync(path, body, headers), status);
        Assert.Equal(
            (code, "application/problem+json", status),
            (
                answer.Code,
                answer.Message.Content.Headers.ContentType.MediaType,
                answer.Json.GetProperty("status").GetInt32()
            )
        );
        Assert.Equal(before, await DumpAsync());
        return answer;
    }

    /// <summary>The request ends in an exception, and leaves the table as it was.</summary>
    public async Task<Exception> ThrowsAsync(string json, string path = Path)
    {
        var before = await DumpAsync();
        (await Client.AskAsync(path, Requests.Body(json))).Is(500);
        Assert.Equal(before, await DumpAsync());
        Assert.True(Exceptions.TryDequeue(out var exception));

        // EF Core wraps a driver's error in a save.
        return exception is Microsoft.EntityFrameworkCore.DbUpdateException { InnerException: DbException cause }
            ? cause
            : exception;
    }

    public async ValueTask DisposeAsync()
    {
        await App.DisposeAsync();
        await (Database?.DisposeAsync() ?? default);
        Assert.True(
            _efCore is null || !SqlStoreUpdates.Any(sql => sql.StartsWith("UPDATE", StringComparison.Ordinal)),
            "The SQL store saved a patch of a test on EF Core."
        );
    }

    ILogger ILoggerProvider.CreateLogger(string categoryName) => this;

    void IDisposable.Dispose() { }

    IDisposable? ILogger.BeginScope<TState>(TState state) => null;

    bool ILogger.IsEnabled(LogLevel logLevel) => true;

    void ILogger.Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    ) => Logs.Enqueue(formatter(state, exception) + exception);

    private Task<string> DumpAsync() => Database?.ReadAsync("SELECT * FROM things ORDER BY 1") ?? Task.FromResult("");

    private Answer Expect(Answer answer, int status) =>
        answer.Status != status && Exceptions.TryDequeue(out var e)
            ? throw new InvalidOperationException("The app threw.", e)
            : answer.Is(status);

    private async Task SignInAndCatchAsync(HttpContext http, RequestDelegate next)
    {
        http.User = http.Request.Headers["X-User"] is [{ } user]
            ? new ClaimsPrincipal(new ClaimsIdentity([new(ClaimTypes.Name, user), new(ClaimTypes.Role, user)], "test"))
            : http.User;
        try
        {
            await next(http);
        }
        catch (Exception e) when (!http.Response.HasStarted)
        {
            Exceptions.Enqueue(e);
            http.Response.StatusCode = 500;
        }
    }
}

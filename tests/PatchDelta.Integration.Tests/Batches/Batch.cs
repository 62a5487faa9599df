namespace PatchDelta.Tests;

/// <summary>An app with a batch at /things, beside the single GET and PATCH.</summary>
internal static class Batch
{
    public const string Path = "/things";

    public static async Task<TestApi> StartAsync<T>(
        Server server,
        string schema,
        Action<PatchEndpointBuilder<T>>? endpoint = null,
        Action<PatchDeltaOptions>? options = null,
        Action<IServiceCollection>? services = null,
        string settings = ""
    )
        where T : class
    {
        var database = await TestDatabase.CreateAsync(server, schema, settings);
        await using (var connection = database.Connect())
        {
            await AuditTrail.CreateTableAsync(connection);
        }

        endpoint ??= t => t.AllowAll();
        return await TestApi.StartAsync(
            database,
            app =>
            {
                TestApi.MapGet<T>(app);
                app.MapPatchDelta("/things/{id}", endpoint);
                app.MapPatchDeltaBatch(Path, endpoint);
            },
            options,
            services,
            typeof(T)
        );
    }

    /// <summary>Single quotes stand for double ones.</summary>
    public static HttpContent Body(string items) =>
        Requests.Verbatim($"{{'items':[{items}]}}".Replace('\'', '"'), "application/json");

    /// <summary>For each number from one to <paramref name="count"/>, joined by commas.</summary>
    public static string Repeat(int count, Func<int, string> item) =>
        string.Join(',', Enumerable.Range(1, count).Select(item));

    public static async Task<Answer> SavesAsync(this TestApi api, string items, params string[] headers)
    {
        var answer = await api.Client.AskAsync(Path, Body(items), headers);
        return api.Exceptions.TryDequeue(out var e)
            ? throw new InvalidOperationException("The app threw.", e)
            : answer.Is(200);
    }

    /// <summary>The refusal has these violations, and leaves the table as it was and the audit table empty.</summary>
    public static async Task<Answer> TurnsAwayAsync(
        this TestApi api,
        string items,
        int status,
        string code,
        string violations,
        params string[] headers
    )
    {
        var entries = await api.AuditedAsync();
        var answer = await api.RefusesAsync(Body(items), status, code, Path, headers);
        Assert.Equal((violations, entries), (answer.Violations, await api.AuditedAsync()));
        return answer;
    }

    /// <summary>The keys of the audit entries, in their order.</summary>
    public static Task<string> AuditedAsync(this TestApi api) =>
        api.Database.ReadAsync("SELECT entity_key FROM patchdelta_audit ORDER BY id");

    /// <summary>One member of each entity in a batch's answer, joined by commas.</summary>
    public static string Each(this Answer answer, string member) =>
        string.Join(
            ',',
            answer
                .Json.GetProperty("items")
                .EnumerateArray()
                .Select(item => item.GetProperty("entity").GetProperty(member))
        );
}

using System.Collections.Concurrent;
using System.Diagnostics;

namespace PatchDelta.Tests;

// A listener hears every app in the process, so the two stores take turns.
[Collection(nameof(TelemetryTests))]
public class TelemetryTests
{
    [Fact]
    public async Task Each_request_has_an_activity_and_a_duration_and_no_value_that_the_client_sent()
    {
        const string Route = "/observed/{name}";
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(
                Server.Sqlite,
                Thing.Schema
                    + "CREATE UNIQUE INDEX one_tier ON things (tier); UPDATE things SET tier = 'CANARY-taken' WHERE id = 2"
            ),
            app =>
                app.MapPatchDelta<Thing>(Route, t =>
                    t.AllowAll().Load(db => db.QueryAsync("SELECT * FROM things WHERE id = 1"))
                )
        );
        var (activities, measurements) = (new ConcurrentQueue<string>(), new ConcurrentQueue<string>());
        using var tracer = new ActivityListener
        {
            ShouldListenTo = source => source.Name == "PatchDelta",
            Sample = (ref _) => ActivitySamplingResult.AllData,
            ActivityStopped = activity =>
                activities.Enqueue(string.Join(' ', activity.TagObjects.Select(t => t.Value))),
        };
        ActivitySource.AddActivityListener(tracer);
        using var meter = RequestMeter.Listen(api, measurements);

        foreach (
            var body in new[]
            {
                "{'name':'CANARY'}",
                "{}",
                "{'CANARY':1,'qty':'CANARY'}",
                "{'tier':'CANARY-taken'}",
                "CANARY",
            }
        )
        {
            await api.Client.AskAsync("/observed/CANARY", Requests.Body(body));
        }

        string[] expected =
        [
            .. new[] { "saved", "unchanged", "validation_failed", "conflict", "malformed_json" }.Select(outcome =>
                $"{Route} {outcome}"
            ),
        ];
        Assert.Equal(expected, measurements);
        Assert.Equal(expected, activities.Where(a => a.StartsWith(Route, StringComparison.Ordinal)));
        Assert.Contains(api.Logs, line => line.Contains("2067", StringComparison.Ordinal));
        Assert.DoesNotContain("CANARY", string.Concat(api.Logs));
    }

    [Fact]
    public async Task A_failure_has_an_error_type()
    {
        const string Route = "/failing/{id}";
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Thing.Schema),
            app => app.MapPatchDelta<Thing>(Route, t => t.AllowAll().BeforeSave(_ => throw new FormatException()))
        );
        var stopped = new ConcurrentQueue<Activity>();
        using var tracer = new ActivityListener
        {
            ShouldListenTo = source => source.Name == "PatchDelta",
            Sample = (ref _) => ActivitySamplingResult.AllData,
            ActivityStopped = stopped.Enqueue,
        };
        ActivitySource.AddActivityListener(tracer);

        await api.ThrowsAsync("{'qty':5}", "/failing/1");

        var activity = Assert.Single(stopped, a => Equals(a.GetTagItem("http.route"), Route));
        Assert.Equal(
            ("System.FormatException", ActivityStatusCode.Error),
            (activity.GetTagItem("error.type") as string, activity.Status)
        );
    }
}

using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace PatchDelta.AspNetCore.Diagnostics;

/// <summary>
/// One activity and one measurement for each request, tagged with its route's pattern and a fixed word for its outcome.
/// </summary>
internal sealed class Telemetry(IMeterFactory meters)
{
    public const string Name = "PatchDelta";

    private const string RouteTag = "http.route";
    private const string OutcomeTag = "patchdelta.outcome";
    private const string ErrorTag = "error.type";

    private static readonly ActivitySource Source = new(Name);

    private readonly Histogram<double> _duration = meters
        .Create(Name)
        .CreateHistogram(
            "patchdelta.request.duration",
            unit: "s",
            description: "The time from the start of the PATCH filter to the release of its connection.",
            advice: new InstrumentAdvice<double>
            {
                HistogramBucketBoundaries = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10],
            }
        );

    public static Activity? Start(string route) => Source.StartActivity("PatchDelta.Patch")?.SetTag(RouteTag, route);

    public void Stop(Activity? activity, string route, string outcome, Exception? exception, long start)
    {
        var error = ErrorOf(outcome, exception);
        activity
            ?.SetTag(OutcomeTag, outcome)
            .SetTag(ErrorTag, error)
            .SetStatus(error is null ? ActivityStatusCode.Unset : ActivityStatusCode.Error);
        if (!_duration.Enabled)
        {
            return;
        }

        var tags = new TagList { { RouteTag, route }, { OutcomeTag, outcome } };
        if (error is not null)
        {
            tags.Add(ErrorTag, error);
        }

        _duration.Record(Stopwatch.GetElapsedTime(start).TotalSeconds, tags);
    }

    /// <summary>As OpenTelemetry has it for a server, a client's mistake is no error.</summary>
    private static string? ErrorOf(string outcome, Exception? exception) =>
        outcome switch
        {
            "error" => exception?.GetType().FullName ?? "_OTHER",
            "unavailable" or "outcome_unknown" => outcome,
            _ => null,
        };
}

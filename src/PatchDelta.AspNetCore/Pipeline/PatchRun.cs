using System.Diagnostics;
using PatchDelta.AspNetCore.Diagnostics;
using PatchDelta.AspNetCore.JsonPatch;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Rows;
using PatchDelta.AspNetCore.Stores;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>
/// One request's way through the pipeline, from its host's first step until the store is released. It owns the store's
/// session, and reports what became of the request.
/// </summary>
internal sealed class PatchRun(PatchPlan plan, HttpContext http) : IAsyncDisposable
{
    private readonly long _start = Stopwatch.GetTimestamp();
    private readonly Activity? _activity = Telemetry.Start(plan.Route);
    private string? _outcome;
    private Exception? _exception;
    private ProblemResult? _refusal;
    private bool _hasCommitted;

    public PatchPlan Plan { get; } = plan;

    /// <summary>The caller, for the app's own callbacks. The pipeline reads neither its headers nor its body.</summary>
    public HttpContext Http { get; } = http;

    public StoreSession Session { get; } = plan.Store.Open(http);

    public bool HasIfMatch { get; set; }

    /// <summary>Has what the request's patches may still build. The items of a batch share it.</summary>
    public RowDiffer Differ { get; } = new(plan.Options, plan.IgnoresUnknown);

    /// <summary>The same for what its JSON Patches add.</summary>
    public GrowthLimit Growth
    {
        get => field ??= new GrowthLimit(Plan.Options, Plan.Options.MaxJsonColumnTokens);
        set;
    }

    /// <summary>Records the refusal as the request's outcome, and gives it back.</summary>
    public ProblemResult Refuse(ProblemResult refusal)
    {
        _refusal = refusal;
        _outcome = refusal.Code ?? "bad_route";
        Plan.Runtime.Logger.Refused(Plan.Route, refusal.Status, _outcome);
        return refusal;
    }

    public void Committed(bool hasWritten)
    {
        _hasCommitted = true;
        _outcome = hasWritten ? "saved" : "unchanged";
    }

    public void HandlerReturned() => _outcome ??= Plan.Store.Saves ? "not_saved" : "handled";

    /// <summary>
    /// The answer to a database error that means something to a client. Any other stays an exception.
    /// </summary>
    public ProblemResult? Explain(Exception exception)
    {
        _exception = exception;

        // After a commit, a 409 or a 503 would tell the client that its patch was not applied.
        var isTooLate = (_hasCommitted && !Session.AwaitsHandler) || Http.Response.HasStarted;
        if (isTooLate || Http.RequestAborted.IsCancellationRequested)
        {
            return null;
        }

        if (exception.GetBaseException() is SaveRefusedException)
        {
            return _refusal;
        }

        return Session.Explain(exception) is { } failure ? Saving.RefusalFor(this, failure) : null;
    }

    public async ValueTask DisposeAsync()
    {
        _outcome = Session.AwaitsHandler && _refusal is null ? "not_saved" : _outcome;
        await Session.DisposeAsync().ConfigureAwait(false);
        _outcome ??= Http.RequestAborted.IsCancellationRequested ? "cancelled" : "error";
        Plan.Runtime.Telemetry.Stop(_activity, Plan.Route, _outcome, _exception, _start);
        _activity?.Dispose();
    }
}

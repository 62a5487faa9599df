using PatchDelta.AspNetCore.Diagnostics;
using PatchDelta.AspNetCore.Responses;
using PatchDelta.AspNetCore.Validation;
using PatchDelta.Shapes;
using PatchDelta.Sql;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Running;
using PatchDelta.Sql.Statements;

namespace PatchDelta.AspNetCore.Steps;

/// <summary>Turns the database errors that mean something to a client into answers. Any other stays an exception.</summary>
internal static class DatabaseErrors
{
    /// <summary>After a commit nothing is classified: a 409 or a 503 would tell the client that its patch was not applied.</summary>
    public static Failure? Classify(PatchRequest request, Exception exception, bool isCommitting = false) =>
        request.Stored is not null
        || request.Http.Response.HasStarted
        || (request.Http.RequestAborted.IsCancellationRequested && !isCommitting)
            ? null
            : Failure.Of(exception, request.Dialect)
                ?? (
                    isCommitting && request.Session.Database.Connection.State != System.Data.ConnectionState.Open
                        ? new Failure(FailureKind.Unreachable, "connection")
                        : null
                );

    public static ProblemResult Explain(PatchRequest request, Failure failure, UpdateStatement? update)
    {
        if (failure.Kind is FailureKind.Busy or FailureKind.Unreachable)
        {
            request.Endpoint.Runtime.Logger.DatabaseUnavailable(request.Endpoint.Route, failure.Code);
            return Refusals.Unavailable;
        }

        request.Endpoint.Runtime.Logger.DatabaseRefused(request.Endpoint.Route, failure.Code, failure.Constraint);
        return Explain(request, Blame.Explain(failure, request.Endpoint.Map, update));
    }

    public static ProblemResult Explain(PatchRequest request, Refusal refusal)
    {
        List<Fault> faults =
        [
            .. refusal
                .Faults.Take(request.Options.MaxViolations)
                .Select(f => new Fault(f.Problem)
                {
                    Steps = Locator.StepsTo(request.Endpoint.Entity.Shape, f.Member?.Name ?? ""),
                }),
        ];
        return faults.Count == 0 ? Refusals.StaleVersion
            : refusal.IsConflict ? Refusals.Clash(faults)
            : Refusals.Invalid(request.Options, faults, refusal.Faults.Length);
    }

    public static ProblemResult OutcomeUnknown(PatchRequest request, Failure failure)
    {
        request.Endpoint.Runtime.Logger.OutcomeUnknown(request.Endpoint.Route, failure.Code);
        return Refusals.OutcomeUnknown;
    }
}

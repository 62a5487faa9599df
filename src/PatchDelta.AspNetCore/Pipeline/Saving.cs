using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>Has the store save a checked patch, and puts a failure into the API's terms.</summary>
internal static class Saving
{
    /// <summary>
    /// Gives the entity as committed. Either way the lock and the connection are given back, so the handler's further
    /// work holds neither.
    /// </summary>
    /// <param name="patch">The patch.</param>
    /// <param name="failure">What has refused it already, if the app's own code has.</param>
    public static async ValueTask<SaveResult> SaveAsync(CheckedPatch patch, StoreFailure? failure)
    {
        var run = patch.Run;
        try
        {
            if (failure is not null)
            {
                return failure;
            }

            RequireVisibleCommit(run);
            var result = await patch.Loaded.SaveAsync(patch.Changes).ConfigureAwait(false);
            if (!result.HasFailed)
            {
                run.Committed(result.HasWritten);
            }

            return patch.Concerning(result);
        }
        finally
        {
            // A store whose handler saves has only thrown, and goes on guarding that handler's write.
            if (run.Plan.Store.Saves)
            {
                await run.Session.ReleaseAsync().ConfigureAwait(false);
            }
        }
    }

    public static void RequireVisibleCommit(PatchRun run)
    {
        if (run.Plan.AfterCommit.Length > 0)
        {
            run.Session.RequireVisibleCommit();
        }
    }

    public static ProblemResult RefusalFor(PatchRun run, StoreFailure failure)
    {
        var plan = run.Plan;
        var faults = failure
            .Faults.Take(plan.Options.MaxViolations)
            .Select(f => plan.Row.FaultAt(f.Member, f.Problem))
            .ToList();
        return failure.Kind switch
        {
            StoreFailureKind.ChangedAfterChecks when run.HasIfMatch => ErrorResponses.PreconditionFailed,
            StoreFailureKind.Stale or StoreFailureKind.ChangedAfterChecks => ErrorResponses.StaleVersion,
            StoreFailureKind.NotFound => ErrorResponses.NotFound,
            StoreFailureKind.Conflict => ErrorResponses.Clash(faults),
            StoreFailureKind.Invalid => ErrorResponses.Invalid(plan.Options, faults, failure.Faults.Length),
            StoreFailureKind.Forbidden => ErrorResponses.Forbidden(faults),
            StoreFailureKind.Unavailable => ErrorResponses.Unavailable,
            _ => ErrorResponses.OutcomeUnknown,
        };
    }
}

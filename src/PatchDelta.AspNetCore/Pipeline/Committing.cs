using PatchDelta.AspNetCore.Diagnostics;
using PatchDelta.AspNetCore.Stores;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>Runs the app's <c>AfterCommit</c> callbacks.</summary>
internal static class Committing
{
    /// <summary>Call it once the save has succeeded and the store is released.</summary>
    /// <param name="run">The request.</param>
    /// <param name="saved">Each entity's handler's patch, with its result, in the request's order.</param>
    public static Task RunCallbacksAsync(PatchRun run, IEnumerable<(object Patch, SaveResult Result)> saved)
    {
        if (run.Plan.AfterCommit.Length == 0)
        {
            return Task.CompletedTask;
        }

        var changed = saved.Where(item => item.Result.HasChanged).ToList();
        return run.Session.WhenCommittedAsync(async () =>
        {
            foreach (var (patch, result) in changed)
            {
                await RunAsync(run.Plan, patch, result.Entity!).ConfigureAwait(false);
            }
        });
    }

    private static async Task RunAsync(PatchPlan plan, object patch, object stored)
    {
        foreach (var callback in plan.AfterCommit)
        {
            try
            {
                await callback(patch, stored).ConfigureAwait(false);
            }
            catch (Exception e)
            {
                // The patch is stored, so the client must be told that it is.
                plan.Runtime.Logger.AfterCommitFailed(e, plan.Route);
            }
        }
    }
}

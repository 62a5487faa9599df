using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Views;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>
/// Hands a valid patch to the entity that will be saved. Behind a DTO, that entity has the last word.
/// </summary>
internal static class Staging
{
    public static async ValueTask<ProblemResult?> RunAsync(PatchRun run, LoadedEntity loaded, ChangeSet changes)
    {
        if (loaded.Stage(changes) is { } failure)
        {
            return Saving.RefusalFor(run, failure);
        }

        var hasChangedSource = run.Plan.Store.Saves && !changes.IsEmpty;
        return loaded is ViewedEntity && hasChangedSource
            ? await Authorizing
                .CheckAsync(run.Http, run.Plan.Source.Policies, loaded.Edit(changes))
                .ConfigureAwait(false)
            : null;
    }
}

using PatchDelta.AspNetCore.Dtos;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Stores;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>
/// Hands a valid patch to the entity that will be saved. Behind a DTO, that entity has the last word.
/// </summary>
internal static class Staging
{
    public static async ValueTask<ProblemResult?> RunAsync(PatchRun run, LoadedEntity loaded, ChangeSet changes)
    {
        if (await loaded.StageAsync(changes).ConfigureAwait(false) is { } failure)
        {
            return Saving.RefusalFor(run, failure);
        }

        var policies = run.Plan.Source.Policies;
        var hasChangedSource = run.Plan.Store.Saves && !changes.IsEmpty;
        if (loaded is not LoadedDto dto || !hasChangedSource || policies.Length == 0)
        {
            return null;
        }

        var changed = dto.EditedForChecks(changes);
        return await ChangedEntity
            .CheckAsync(run, dto, changed, () => Authorizing.CheckAsync(run.Http, policies, changed))
            .ConfigureAwait(false);
    }
}

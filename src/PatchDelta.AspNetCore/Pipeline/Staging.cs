using PatchDelta.AspNetCore.Dtos;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Rows;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>
/// Hands a valid patch to the entity that will be saved. Behind a DTO, that entity has the last word.
/// </summary>
internal static class Staging
{
    public static async ValueTask<ProblemResult?> RunAsync(PatchRun run, LoadedEntity loaded, SentRow row)
    {
        var changes = row.Diff!.Changes;
        var failure = await loaded.StageAsync(changes).ConfigureAwait(false);
        if (failure is null && row.Collections.Count > 0 && run.Plan.Store.Saves)
        {
            failure = await StageChildrenAsync(loaded, row).ConfigureAwait(false);
        }

        if (failure is not null)
        {
            return Saving.RefusalFor(run, failure);
        }

        if (loaded is LoadedDto { New: not null } created)
        {
            return await Creating.AdmitStagedAsync(run, created, changes).ConfigureAwait(false);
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

    private static async Task<StoreFailure?> StageChildrenAsync(LoadedEntity loaded, SentRow row)
    {
        var builder = new EditBuilder();
        var edits = await builder.BuildAsync(row).ConfigureAwait(false);
        var failure = builder.Failure ?? await loaded.StageChildrenAsync(edits).ConfigureAwait(false);
        return failure is null ? null : loaded.FromStore(failure).Failure;
    }
}

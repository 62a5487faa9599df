using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Stores;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>Shows the app's checks a changed entity whose navigations agree with its foreign keys.</summary>
internal static class ChangedEntity
{
    public static async ValueTask<ProblemResult?> CheckAsync(
        PatchRun run,
        LoadedEntity loaded,
        object changed,
        Func<ValueTask<ProblemResult?>> check
    )
    {
        var brokenReference = await loaded.FollowForeignKeysAsync(changed).ConfigureAwait(false);
        try
        {
            return await check().ConfigureAwait(false);
        }
        catch (NullReferenceException) when (brokenReference is not null)
        {
            // The check relies on a row that no stored entity lacks, so the client's key is at fault.
            return Saving.RefusalFor(run, brokenReference);
        }
    }
}

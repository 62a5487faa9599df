using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Rows;
using PatchDelta.AspNetCore.Stores;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>The work on one entity, up to its handler. Nothing is written unless each step passes.</summary>
internal static class PatchPipeline
{
    public static async ValueTask<Outcome<CheckedPatch>> RunAsync(PatchRun run, PatchInput input)
    {
        run.HasIfMatch = input.IfMatch.Count > 0;
        var loaded = run.Plan.Creates
            ? await Creating.LoadOrBeginAsync(run, input).ConfigureAwait(false)
            : await Loading.LockAndLoadAsync(run, input.Key).ConfigureAwait(false);
        return loaded.IsRefused ? loaded.Refusal : await CheckAsync(run, loaded.Value, input).ConfigureAwait(false);
    }

    /// <summary>The steps on an entity that is locked and within the caller's reach.</summary>
    public static async ValueTask<Outcome<CheckedPatch>> CheckAsync(PatchRun run, LoadedEntity loaded, PatchInput input)
    {
        var refusal = Preconditions.CheckTags(run.Plan, input, loaded.New is null ? loaded.Entity : null);
        if (refusal is not null)
        {
            return refusal;
        }

        var body = await input.Body.WithoutEchoesAsync(run.Plan, loaded).ConfigureAwait(false);
        var diffed = await Diffing.RunAsync(run, body, loaded).ConfigureAwait(false);
        if (diffed.IsRefused)
        {
            return diffed.Refusal;
        }

        var row = diffed.Value;
        var changes = row.Diff!.Changes;
        if (loaded.New is { } created)
        {
            Creating.NoteSent(run.Plan, created, row);
        }

        refusal = await ChangedEntity
            .CheckAsync(run, loaded, changes.Merged, () => AuthorizeAndValidateAsync(run, row))
            .ConfigureAwait(false)
            ?? await Staging.RunAsync(run, loaded, row).ConfigureAwait(false);
        return refusal is null ? new CheckedPatch(run, loaded, changes) : refusal;
    }

    private static async ValueTask<ProblemResult?> AuthorizeAndValidateAsync(PatchRun run, SentRow row) =>
        row.Diff!.Changes.IsNew
            ? await Creating.AuthorizeAndValidateAsync(run, row).ConfigureAwait(false)
            : await Authorizing.CheckChangesAsync(run, row).ConfigureAwait(false)
                ?? await Validating.CheckAsync(run, row).ConfigureAwait(false);
}

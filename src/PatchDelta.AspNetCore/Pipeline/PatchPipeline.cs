using PatchDelta.AspNetCore.Problems;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>The work on one entity, up to its handler. Nothing is written unless each step passes.</summary>
internal static class PatchPipeline
{
    public static async ValueTask<Outcome<CheckedPatch>> RunAsync(PatchRun run, PatchInput input)
    {
        run.HasIfMatch = input.IfMatch.Count > 0;
        var loaded = await Loading.LockAndLoadAsync(run, input.Key).ConfigureAwait(false);
        if (loaded.IsRefused)
        {
            return loaded.Refusal;
        }

        var original = loaded.Value.Entity;
        var refusal = await Authorizing.CheckEntityAsync(run, original).ConfigureAwait(false)
            ?? Preconditions.CheckTags(run.Plan, input, original);
        if (refusal is not null)
        {
            return refusal;
        }

        var body = await input.Body.WithoutEchoesAsync(loaded.Value).ConfigureAwait(false);
        var diffed = Diffing.Run(run.Plan, body, original);
        if (diffed.IsRefused)
        {
            return diffed.Refusal;
        }

        var diff = diffed.Value;
        refusal = await Authorizing.CheckChangesAsync(run, diff).ConfigureAwait(false)
            ?? await Validating.CheckAsync(run, diff).ConfigureAwait(false)
            ?? await Staging.RunAsync(run, loaded.Value, diff.Changes).ConfigureAwait(false);
        return refusal is null ? new CheckedPatch(run, loaded.Value, diff.Changes) : refusal;
    }
}

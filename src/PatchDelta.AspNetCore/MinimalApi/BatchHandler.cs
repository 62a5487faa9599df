using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Http;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Setup;

namespace PatchDelta.AspNetCore.MinimalApi;

/// <summary>The path of a batch: read it, check each item under its lock, and save them all.</summary>
internal static class BatchHandler<T>
    where T : class
{
    public static async Task<IResult> RunAsync(HttpContext http)
    {
        var endpoint = http.GetEndpoint()?.Metadata.GetMetadata<PatchEndpoint>()
            ?? throw new InvalidOperationException(
                "A batch endpoint was called without routing. Send it an HTTP request instead of calling its delegate."
            );
        var run = new PatchRun(endpoint.Plan, http);
        try
        {
            var items = await RequestReader.ReadBatchAsync(endpoint, http).ConfigureAwait(false);
            if (items.IsRefused)
            {
                return run.Refuse(items.Refusal);
            }

            var saved = await PatchAsync(run, items.Value).ConfigureAwait(false);
            return saved.IsRefused
                ? run.Refuse(saved.Refusal)
                : new BatchResponse(endpoint.Plan.Runtime, saved.Value, typeof(T));
        }
        catch (Exception e) when (run.Explain(e) is { } refusal)
        {
            return run.Refuse(refusal);
        }
        finally
        {
            await run.DisposeAsync().ConfigureAwait(false);
        }
    }

    private static async Task<Outcome<object[]>> PatchAsync(PatchRun run, PatchInput[] items)
    {
        if (items.Length == 0)
        {
            run.Committed(hasWritten: false);
            return Array.Empty<object>();
        }

        var batch = new BatchPipeline(run, items);
        var patches = await batch.CheckAsync().ConfigureAwait(false);
        if (patches.IsRefused)
        {
            return patches.Refusal;
        }

        var forApp = Array.ConvertAll(patches.Value, Patch<T>.Of);
        var saved = await batch
            .SaveAsync(patches.Value, i => forApp[i].RunBeforeSaveInBatchAsync())
            .ConfigureAwait(false);
        if (saved.IsRefused)
        {
            return saved.Refusal;
        }

        Array.ForEach(patches.Value, patch => patch.Changes.State = ChangeState.Saved);
        await Committing.RunCallbacksAsync(run, forApp.Cast<object>().Zip(saved.Value)).ConfigureAwait(false);
        return Array.ConvertAll(saved.Value, result => result.Entity!);
    }
}

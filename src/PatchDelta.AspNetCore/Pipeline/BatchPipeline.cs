using PatchDelta.AspNetCore.Dtos;
using PatchDelta.AspNetCore.JsonPatch;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Shapes;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>
/// The work on many entities. Each goes through the steps of a single patch, and a step begins only when all have
/// passed the one before. Nothing is written unless all pass each.
/// </summary>
internal sealed class BatchPipeline(PatchRun run, PatchInput[] items)
{
    private static readonly Problem Repeated = new(
        DeltaErrorCodes.Invalid,
        "An earlier item has the same key. Send one item for each entity."
    );

    private static readonly ProblemResult Outgrown = ErrorResponses.TooLarge(
        "These entities are too large to be patched together. Send fewer items in each batch."
    );

    private readonly StoreBatch _store = run.Session.BeginBatch();
    private readonly PatchPlan _plan = run.Plan;

    public async Task<Outcome<CheckedPatch[]>> CheckAsync()
    {
        if (FindRepeated(items.Select(item => GivenParts(item.Key))) is { } repeated)
        {
            return repeated;
        }

        var loaded = await LockAndLoadAsync().ConfigureAwait(false);
        if (loaded.IsRefused)
        {
            return loaded.Refusal;
        }

        // A column's collation can take two keys for one row.
        if (FindRepeated(loaded.Value.Select(StoredKeyOf)) is { } aliased)
        {
            return aliased;
        }

        var tokens = _plan.Options.MaxBatchTokens;
        run.Differ.TokenLimit = new TokenLimit(tokens, tokens);
        run.Growth = new GrowthLimit(_plan.Options, tokens);
        return await ForEachAsync(i => PatchPipeline.CheckAsync(run, loaded.Value[i], items[i])).ConfigureAwait(false);
    }

    /// <summary>Gives the entities as committed.</summary>
    /// <param name="patches">In the request's order.</param>
    /// <param name="beforeSave">Runs the app's code for an item, and gives a failure if that refuses it.</param>
    public async Task<Outcome<SaveResult[]>> SaveAsync(
        CheckedPatch[] patches,
        Func<int, Task<StoreFailure?>> beforeSave
    )
    {
        var prepared = await ForEachAsync<CheckedPatch>(async i =>
                await beforeSave(i).ConfigureAwait(false) is { } refused ? Saving.RefusalFor(run, refused) : patches[i]
            )
            .ConfigureAwait(false);
        if (prepared.IsRefused)
        {
            return prepared.Refusal;
        }

        Saving.RequireVisibleCommit(run);
        var result = await _store
            .SaveAsync(Array.ConvertAll(patches, patch => patch.Loaded.ToStore(patch.Changes)))
            .ConfigureAwait(false);
        if (result.Failure is { } failure)
        {
            return Saving.RefusalFor(run, OfNoMember(failure));
        }

        if (RefusalOfItems(result, patches) is { } refusal)
        {
            return refusal;
        }

        run.Committed(hasWritten: Array.Exists(result.Items, item => item.HasWritten));
        await run.Session.ReleaseAsync().ConfigureAwait(false);
        return patches.Zip(result.Items, (patch, item) => patch.Concerning(patch.Loaded.FromStore(item))).ToArray();
    }

    /// <summary>A part that a scope gives is the same in each item.</summary>
    private static object[] GivenParts(object?[] key) => Array.ConvertAll(key, part => part ?? "");

    /// <summary>A member's pointer means nothing without its item's.</summary>
    private static StoreFailure OfNoMember(StoreFailure failure) =>
        failure with
        {
            Faults = Array.ConvertAll(failure.Faults, fault => fault with { Member = "" }),
        };

    private async Task<Outcome<LoadedEntity[]>> LockAndLoadAsync()
    {
        if (_plan.Source.ScopeOf(run.Http) is not { } scope)
        {
            return await ForEachAsync<LoadedEntity>(_ => new(ErrorResponses.NotFound)).ConfigureAwait(false);
        }

        var addresses = Array.ConvertAll(items, item => Loading.AddressOf(_plan, item.Key, scope));
        LoadedEntity?[]? found;
        try
        {
            found = await _store.LoadAsync(addresses).ConfigureAwait(false);
        }
        catch (BadRouteValueException)
        {
            return ErrorResponses.BadRoute;
        }

        return found is null
            ? Outgrown
            : await ForEachAsync(i => Loading.AdmitAsync(run, found[i], addresses[i])).ConfigureAwait(false);
    }

    private async Task<Outcome<T[]>> ForEachAsync<T>(Func<int, ValueTask<Outcome<T>>> step)
        where T : class
    {
        var values = new T[items.Length];
        var refusals = new BatchErrorResponse(_plan.Options);
        for (var i = 0; i < values.Length; i++)
        {
            run.Http.RequestAborted.ThrowIfCancellationRequested();
            var outcome = await step(i).ConfigureAwait(false);
            if (outcome.IsRefused)
            {
                refusals.Add(i, outcome.Refusal);
            }
            else
            {
                values[i] = outcome.Value;
            }
        }

        return refusals.Refusal is { } refusal ? refusal : values;
    }

    private object[] StoredKeyOf(LoadedEntity loaded)
    {
        var entity = (loaded as LoadedDto)?.Source.Entity ?? loaded.Entity;
        return GivenParts(Array.ConvertAll(_plan.Store.Model.Keys, key => key.Path.Get(entity)));
    }

    private ProblemResult? FindRepeated(IEnumerable<object[]> keys)
    {
        var seen = new HashSet<RowId>(items.Length);
        var refusals = new BatchErrorResponse(_plan.Options);
        foreach (var (i, key) in keys.Index())
        {
            if (!seen.Add(new RowId("", "", new EntityAddress(key, []))))
            {
                refusals.AddInvalid(i, Repeated, BatchNames.Key);
            }
        }

        return refusals.Refusal;
    }

    private ProblemResult? RefusalOfItems(BatchResult result, CheckedPatch[] patches)
    {
        var refusals = new BatchErrorResponse(_plan.Options);
        var clashes = new FalseUniqueConflicts();
        foreach (var (i, item) in result.Items.Index().Where(entry => entry.Item.HasFailed))
        {
            if (
                patches[i].Loaded.FromStore(item).Failure is { } failure
                && !clashes.IsFalse(failure, patches[i].Changes)
            )
            {
                refusals.Add(i, Saving.RefusalFor(run, failure));
            }
        }

        return refusals.Refusal;
    }
}

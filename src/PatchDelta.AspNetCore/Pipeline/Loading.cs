using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Views;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>Finds the request's entity within the endpoint's reach, and gives it as the API shows it.</summary>
internal static class Loading
{
    public static async ValueTask<Outcome<LoadedEntity>> LockAndLoadAsync(PatchRun run, object?[] key)
    {
        var source = run.Plan.Source;
        if (source.ScopeOf(run.Http) is not { } scope)
        {
            return Refusals.NotFound;
        }

        var address = new EntityAddress(Complete(key, run.Plan.Store.Model, scope), scope);
        LoadedEntity? loaded;
        try
        {
            loaded = await run.Session.LoadAsync(address).ConfigureAwait(false);
        }
        catch (BadRouteValueException)
        {
            return Refusals.BadRoute;
        }

        if (loaded is null || !source.Finds(loaded.Entity, address, run.Http))
        {
            return Refusals.NotFound;
        }

        return run.Plan.View is { } view
            ? await AsDtoAsync(run, new ViewedEntity(view, loaded)).ConfigureAwait(false)
            : loaded;
    }

    private static async ValueTask<Outcome<LoadedEntity>> AsDtoAsync(PatchRun run, ViewedEntity dto)
    {
        var reach = run.Plan.Reach;
        if (
            reach.ScopeOf(run.Http) is not { } scope
            || !reach.Finds(dto.Entity, new EntityAddress([], scope), run.Http)
        )
        {
            return Refusals.NotFound;
        }

        var refusal = await Authorizing
            .CheckAsync(run.Http, run.Plan.Source.Policies, dto.Source.Entity)
            .ConfigureAwait(false);
        return refusal is null ? dto : refusal;
    }

    /// <summary>The key, with the parts that a scope gives.</summary>
    private static object[] Complete(object?[] key, StorageModel storage, ScopeValue[] scope)
    {
        var whole = new object[key.Length];
        for (var i = 0; i < key.Length; i++)
        {
            whole[i] = key[i] ?? ValueOf(storage.Keys[i], scope);
        }

        return whole;
    }

    private static object ValueOf(StoredMember key, ScopeValue[] scope) =>
        scope.First(s => s.Leaf.Path.Name == key.Path.Name).Value;
}

using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Stores;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>Finds the request's entity, within its scope.</summary>
internal static class Loading
{
    public static async ValueTask<Outcome<LoadedEntity>> LockAndLoadAsync(PatchRun run, object?[] key)
    {
        if (ScopeOf(run) is not { } scope)
        {
            return Refusals.NotFound;
        }

        var address = new EntityAddress(Complete(key, run.Plan.Store.Model, scope), scope);
        try
        {
            var loaded = await run.Session.LoadAsync(address).ConfigureAwait(false);
            return loaded is not null && IsInReach(run, address, loaded.Entity) ? loaded : Refusals.NotFound;
        }
        catch (BadRouteValueException)
        {
            return Refusals.BadRoute;
        }
    }

    private static bool IsInReach(PatchRun run, EntityAddress address, object entity)
    {
        if (!address.HasInScope(entity))
        {
            return false;
        }

        foreach (var condition in run.Plan.Conditions)
        {
            if (!condition(entity, run.Http))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Null if the request has no value for one of the scopes, so that no entity is within them.</summary>
    private static ScopeValue[]? ScopeOf(PatchRun run)
    {
        var rules = run.Plan.Scopes;
        var scope = rules.Length == 0 ? [] : new ScopeValue[rules.Length];
        for (var i = 0; i < rules.Length; i++)
        {
            if (rules[i].Value(run.Http) is not { } value)
            {
                return null;
            }

            scope[i] = new ScopeValue(rules[i].Leaf, value);
        }

        return scope;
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

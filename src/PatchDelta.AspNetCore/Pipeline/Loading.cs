using PatchDelta.AspNetCore.Dtos;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Stores;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>Finds the request's entity within the endpoint's reach, and gives it as the API shows it.</summary>
internal static class Loading
{
    public static async ValueTask<Outcome<LoadedEntity>> LockAndLoadAsync(PatchRun run, object?[] key)
    {
        if (run.Plan.Source.ScopeOf(run.Http) is not { } scope)
        {
            return ErrorResponses.NotFound;
        }

        var address = AddressOf(run.Plan, key, scope);
        LoadedEntity? loaded;
        try
        {
            loaded = await run.Session.LoadAsync(address).ConfigureAwait(false);
        }
        catch (BadRouteValueException)
        {
            return ErrorResponses.BadRoute;
        }

        return await AdmitAsync(run, loaded, address).ConfigureAwait(false);
    }

    /// <summary>The key, with the parts that a scope gives.</summary>
    public static EntityAddress AddressOf(PatchPlan plan, object?[] key, ScopeValue[] scope)
    {
        var whole = new object[key.Length];
        for (var i = 0; i < key.Length; i++)
        {
            whole[i] = key[i] ?? ValueOf(plan.Store.Model.Keys[i], scope);
        }

        return new EntityAddress(whole, scope);
    }

    /// <summary>Asks the conditions and the policies about what the store found.</summary>
    public static async ValueTask<Outcome<LoadedEntity>> AdmitAsync(
        PatchRun run,
        LoadedEntity? loaded,
        EntityAddress address
    )
    {
        if (loaded is null || !run.Plan.Source.Finds(loaded.Entity, address, run.Http))
        {
            return ErrorResponses.NotFound;
        }

        var shown = Show(run, loaded) is LoadedDto dto ? await AsDtoAsync(run, dto).ConfigureAwait(false) : loaded;
        if (shown.IsRefused)
        {
            return shown;
        }

        var refusal = await Authorizing.CheckEntityAsync(run, shown.Value.Entity).ConfigureAwait(false);
        return refusal is null ? shown : refusal;
    }

    /// <summary>The entity as the API shows it.</summary>
    public static LoadedEntity Show(PatchRun run, LoadedEntity loaded) =>
        run.Plan.DtoMapping is { } view
            ? new LoadedDto(
                view,
                run.Plan.Store,
                run.Plan.Project!,
                loaded,
                run.Http,
                new ActionFailures(run.Plan.Runtime, run.Plan.Route)
            )
            : loaded;

    private static async ValueTask<Outcome<LoadedEntity>> AsDtoAsync(PatchRun run, LoadedDto dto)
    {
        var accessRules = run.Plan.AccessRules;
        if (
            accessRules.ScopeOf(run.Http) is not { } scope
            || !accessRules.Finds(dto.Entity, new EntityAddress([], scope), run.Http)
        )
        {
            return ErrorResponses.NotFound;
        }

        var refusal = await Authorizing
            .CheckAsync(run.Http, run.Plan.Source.Policies, dto.Source.Entity)
            .ConfigureAwait(false);
        return refusal is null ? dto : refusal;
    }

    private static object ValueOf(StoredMember key, ScopeValue[] scope) =>
        scope.First(s => s.DeltaMember.Path.Name == key.Path.Name).Value;
}

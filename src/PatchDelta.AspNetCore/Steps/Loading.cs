using PatchDelta.AspNetCore.Responses;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Running;

namespace PatchDelta.AspNetCore.Steps;

/// <summary>
/// Gives the engine an entity that was read while its row was locked, whoever wrote the loader. Otherwise a value that
/// equals a stale read would be dropped, and two valid patches could together break a rule.
/// </summary>
internal static class Loading
{
    public static async ValueTask<ProblemResult?> LockAndLoadAsync(PatchRequest request)
    {
        var scopes = request.Endpoint.Scopes;
        var values = scopes.Length == 0 ? [] : ScopeValues(request);
        if (Array.IndexOf(values, null) >= 0)
        {
            return Refusals.NotFound;
        }

        request.Scope =
            scopes.Length == 0 || request.Endpoint.Connections is null
                ? []
                : [.. scopes.Zip(values, (scope, value) => new Condition(scope.Column!, value!))];
        try
        {
            var entity = request.Endpoint.Settings.Loader is null
                ? await LoadByKeyAsync(request).ConfigureAwait(false)
                : await LoadWithLoaderAsync(request, values).ConfigureAwait(false);
            request.Original = entity!;
            return entity is not null && IsInScope(request, entity, values) ? null : Refusals.NotFound;
        }
        catch (BadRouteValueException)
        {
            return Refusals.BadRoute;
        }
    }

    private static object?[] ScopeValues(PatchRequest request) =>
        [.. request.Endpoint.Scopes.Select(s => s.Value(request.Http))];

    // Also checked here, exactly: a column's collation may take two tenants' names for one.
    private static bool IsInScope(PatchRequest request, object entity, object?[] values)
    {
        for (var i = 0; i < values.Length; i++)
        {
            var leaf = request.Endpoint.Scopes[i].Leaf;
            if (!leaf.Last.Slot.Same(leaf.Path.Get(entity), values[i]))
            {
                return false;
            }
        }

        return true;
    }

    private static async ValueTask<object?> LoadByKeyAsync(PatchRequest request)
    {
        for (var i = 0; i < request.Key.Length; i++)
        {
            if (request.Endpoint.Keys[i] is { RouteValue: null } scoped)
            {
                request.Key[i] = request.Scope.First(s => s.Column == scoped.Column);
            }
        }

        request.Row = await RowStore
            .LockAsync(request.Session, request.Table, request.Key, request.Scope, request.Http.RequestAborted)
            .ConfigureAwait(false);
        return request.Row is null ? null : request.Endpoint.Map.Layout.Create(request.Row);
    }

    private static async ValueTask<object?> LoadWithLoaderAsync(PatchRequest request, object?[] scope)
    {
        var run = new LoaderRun(request);
        var entity = await run.LoadAsync().ConfigureAwait(false);
        if (entity is null || request.Endpoint.Connections is null || !IsInScope(request, entity, scope))
        {
            return entity;
        }

        var map = request.Endpoint.Map;
        var query = run.QueryThatGave(entity);
        request.Row =
            query is not null && request.Table.Dialect.LocksOnBegin
                ? query.Row
                : await RowStore
                    .LockAsync(
                        request.Session,
                        request.Table,
                        RowKey.Of(map, entity),
                        request.Scope,
                        request.Http.RequestAborted
                    )
                    .ConfigureAwait(false);
        return
            request.Row is null
            || (query is not null && !await StillFindsAsync(request, query, request.Row).ConfigureAwait(false))
            ? null
            : map.Layout.Overlay(entity, request.Row);
    }

    /// <summary>A query's own conditions, such as <c>status = 'draft'</c>, are asked again only if the row changed while its lock was awaited.</summary>
    private static async ValueTask<bool> StillFindsAsync(PatchRequest request, LoaderQuery query, StoredRow locked)
    {
        var map = request.Endpoint.Map;
        return locked == query.Row
            || map.Columns.All(c => locked.HasSame(c, query.Row))
            || (
                await RowStore
                    .QueryAsync(
                        request.Session,
                        request.Table,
                        query.Sql,
                        query.Parameters,
                        request.Http.RequestAborted
                    )
                    .ConfigureAwait(false)
                    is { } again
                && map.Keys.All(k => locked.HasSame(k, again))
            );
    }
}

using System.Data.Common;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Runtime;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Querying;
using PatchDelta.EntityFrameworkCore.Tracking;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>What a request's context knows of the collections of an entity that the app has loaded by itself.</summary>
/// <param name="settings">The endpoint's.</param>
/// <param name="source">The type of its context.</param>
/// <param name="set">Its entity's.</param>
internal sealed class ContextLoading(StoreSettings settings, Type source, EntitySet set) : ICollectionLoading
{
    private IReadOnlySet<string>? _ordered;

    public bool IsUnloaded(HttpContext http, object owner, string collection)
    {
        if (ContextOf(http) is not { } context || context.Model.FindRuntimeEntityType(owner.GetType()) is not { } type)
        {
            return false;
        }

        // Serializing it would load it lazily, but too late for the ETag.
        _ = TypeModel.Of(type.ClrType).Find(collection)?.Get(owner);
        return context.ChangeTracker.WithoutDetecting(() =>
            context.Entry(owner) is { State: EntityState.Unchanged or EntityState.Modified } entry
            && !entry.Collection(collection).IsLoaded
        );
    }

    public bool MayOrder(HttpContext http, RowCollection collection) =>
        settings.Queries.Count > 0 && (_ordered ??= TryReadOrder(http))?.Contains(collection.Name) != false;

    private DbContext? ContextOf(HttpContext http) => http.RequestServices.GetService(source) as DbContext;

    /// <summary>The query is only built, and not run. Null if that takes something which this request lacks.</summary>
    private IReadOnlySet<string>? TryReadOrder(HttpContext http)
    {
        try
        {
            var call = new QueryCall(settings, http);
            return ContextOf(http) is { } context
                ? OrderedIncludes.In(
                    settings.Queries.Aggregate((IQueryable)set.In(context), (rows, narrow) => narrow(rows, call))
                )
                : null;
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            return null;
        }
    }

    private sealed class QueryCall(StoreSettings settings, HttpContext http) : LoaderCall(settings, http)
    {
        public override DbConnection Connection => throw new NotSupportedException();

        public override DbTransaction Transaction => throw new NotSupportedException();

        public override Task<object?> QueryAsync(string sql, object? parameters) => throw new NotSupportedException();
    }
}

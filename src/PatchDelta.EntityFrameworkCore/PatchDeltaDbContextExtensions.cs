using PatchDelta.AspNetCore;
using PatchDelta.EntityFrameworkCore.Setup;

namespace PatchDelta.EntityFrameworkCore;

/// <summary>Makes EF Core the store of PATCH endpoints.</summary>
public static class PatchDeltaDbContextExtensions
{
    /// <summary>
    /// Has the request's own context load and save each type in its model. Other types use the SQL store, if there is
    /// one. Call it once for each context.
    /// </summary>
    public static PatchDeltaOptions UseDbContext<TContext>(this PatchDeltaOptions options)
        where TContext : DbContext
    {
        ArgumentNullException.ThrowIfNull(options);
        options.StoreProviders[typeof(TContext)] = services => new ContextProvider(
            services,
            ContextSource.Of<TContext>()
        );
        return options;
    }

    /// <summary>
    /// Narrows the set and adds <c>Include</c>s. The route's key applies as well, where the route has one. It is an
    /// exception if more than one row is left. Default: the whole set, under its query filters.
    /// </summary>
    public static PatchEndpointBuilder<T> Query<T>(
        this PatchEndpointBuilder<T> endpoint,
        Func<IQueryable<T>, LoadContext<T>, IQueryable<T>> query
    )
        where T : class
    {
        ArgumentNullException.ThrowIfNull(endpoint);
        ArgumentNullException.ThrowIfNull(query);
        endpoint.Settings.Queries.Add((set, call) => query((IQueryable<T>)set, new LoadContext<T>(call)));
        return endpoint;
    }

    /// <inheritdoc cref="Query{T}"/>
    public static PatchSourceBuilder<TDto, TEntity> Query<TDto, TEntity>(
        this PatchSourceBuilder<TDto, TEntity> source,
        Func<IQueryable<TEntity>, LoadContext<TEntity>, IQueryable<TEntity>> query
    )
        where TDto : class
        where TEntity : class
    {
        ArgumentNullException.ThrowIfNull(source);
        source.Entity.Query(query);
        return source;
    }

    /// <summary>
    /// For a handler that makes the change itself, from <see cref="Patch{T}.Updated"/>, through the request's context.
    /// When that context begins a transaction or saves, the row is locked and compared with what the checks saw. If it
    /// differs, nothing is written, and the answer is 409, or 412 under <c>If-Match</c>. The row is also compared when
    /// the handler finds nothing to save. Each <c>SaveChanges</c> commits by itself, unless the app begins a transaction.
    /// </summary>
    public static PatchEndpointBuilder<T> SavedByHandler<T>(this PatchEndpointBuilder<T> endpoint)
        where T : class
    {
        ArgumentNullException.ThrowIfNull(endpoint);
        endpoint.Settings.IsSavedByHandler = true;
        return endpoint;
    }
}

using PatchDelta.AspNetCore;
using PatchDelta.EntityFrameworkCore.Setup;

namespace PatchDelta.EntityFrameworkCore;

/// <summary>Extension methods that make PATCH endpoints load and save entities with EF Core.</summary>
public static class PatchDeltaDbContextExtensions
{
    /// <summary>
    /// Loads and saves every entity type in the context's model through the request's instance of the context. Other
    /// types are saved with plain SQL, if a connection is configured. Call this method once for each context.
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
    /// Customizes the query that loads the entity, for example with <c>Where</c> or <c>Include</c>. If the route has
    /// the key, the query is also filtered by it. If more than one row matches, <see cref="InvalidOperationException"/>
    /// is thrown. By default, the whole set is queried, with its global query filters.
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
    /// Declares that the handler copies the values from <see cref="Patch{T}.Updated"/> to the entity and saves it
    /// through the request's context. When the context begins a transaction or saves, PatchDelta locks the row and
    /// checks that it has not changed since the patch was validated. If it has, nothing is written, and the request
    /// fails with 409, or with 412 if it has <c>If-Match</c>. The row is also checked when the handler finds nothing to
    /// save. Each <c>SaveChanges</c> call commits separately, unless the app begins a transaction.
    /// </summary>
    public static PatchEndpointBuilder<T> SavedByHandler<T>(this PatchEndpointBuilder<T> endpoint)
        where T : class
    {
        ArgumentNullException.ThrowIfNull(endpoint);
        endpoint.Settings.IsSavedByHandler = true;
        return endpoint;
    }
}

using System.Runtime.CompilerServices;
using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Metadata;

namespace PatchDelta.EntityFrameworkCore.Querying;

/// <summary>The queries for one entity type, behind a face that is not generic.</summary>
internal abstract class EntityQueries
{
    private static readonly ConditionalWeakTable<IEntityType, EntityQueries> Cache = [];

    public static EntityQueries For(IEntityType type) =>
        Cache.GetValue(type, static t =>
            (EntityQueries)Activator.CreateInstance(typeof(EntityQueries<>).MakeGenericType(t.ClrType), t)!
        );

    public static object?[] KeyOf(EntityEntry entry) =>
        [.. (entry.Metadata.FindPrimaryKey()?.Properties ?? []).Select(part => entry.Property(part).CurrentValue)];

    public static InvalidOperationException FoundSeveral(Type type) =>
        new($"The query for {type.Name} found more than one row. It must find one or none.");

    public abstract IQueryable Including(IQueryable query, string navigation);

    public abstract IQueryable SetOf(DbContext context);

    /// <summary>
    /// Has EF Core compile the queries by key. It runs none. False if there are none for this context.
    /// </summary>
    public abstract bool TryCompile(DbContext context);

    /// <summary>The app's own SQL, whose parameters are the driver's.</summary>
    public abstract Task<object?> FromSqlAsync(
        DbContext context,
        string sql,
        object[] parameters,
        CancellationToken cancellationToken
    );

    /// <summary>The key of the one row in the query and the scope; null if there is none.</summary>
    public abstract Task<object?[]?> FindKeyAsync(
        IQueryable query,
        ScopeValue[] scope,
        CancellationToken cancellationToken
    );

    public abstract Task<object?> FindAsync(
        DbContext context,
        IQueryable query,
        object?[] key,
        bool tracks,
        CancellationToken cancellationToken
    );

    /// <summary>
    /// A tracked entity or null for each key. <c>goesOn</c> is shown each as it comes, and once that gives false no
    /// more are read.
    /// </summary>
    public abstract Task<object?[]> FindAllAsync(
        IQueryable query,
        object?[][] keys,
        Func<object, bool> goesOn,
        CancellationToken cancellationToken
    );

    /// <summary>
    /// What <see cref="ReadBackAsync"/> gives for each key, or null where only that can read the row.
    /// </summary>
    public abstract Task<object?[]> ReadBackAllAsync(
        DbContext context,
        IQueryable query,
        object?[][] keys,
        CancellationToken cancellationToken
    );

    /// <summary>
    /// The row as it is now stored, with the query's <c>Include</c>s but not its conditions, which the patch may have
    /// made false. Null if the row is gone, or a query filter hides it.
    /// </summary>
    public abstract Task<object?> ReadBackAsync(
        DbContext context,
        IQueryable query,
        object?[] key,
        CancellationToken cancellationToken
    );

    /// <summary>The same without any query filter, so it may include rows that the caller must not see.</summary>
    public abstract Task<object?> ReadUnfilteredAsync(
        DbContext context,
        IQueryable query,
        object?[] key,
        CancellationToken cancellationToken
    );

    /// <summary>The entity that has these values in a key, which need not be its primary one. It is not tracked.</summary>
    public abstract Task<object?> FindByAsync(
        IQueryable query,
        IReadOnlyList<IProperty> properties,
        object?[] values,
        CancellationToken cancellationToken
    );

    /// <summary>What some columns of a row hold, whatever EF Core makes of the objects that they belong to.</summary>
    public abstract Task<object?[]> ReadColumnsAsync(
        DbContext context,
        object?[] key,
        MappedPart[][] paths,
        CancellationToken cancellationToken
    );
}

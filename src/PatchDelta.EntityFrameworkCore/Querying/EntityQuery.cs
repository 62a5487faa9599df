using System.Linq.Expressions;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Graphs;
using PatchDelta.EntityFrameworkCore.Metadata;

namespace PatchDelta.EntityFrameworkCore.Querying;

/// <summary>One request's query for an entity type, and the ways to run it by key.</summary>
internal sealed record EntityQuery(DbContext Context, EntitySet Set, IQueryable Rows, CancellationToken Cancellation)
{
    // Each query for many rows has this many keys, so that EF Core compiles one.
    private const int KeysInQuery = 32;

    // The same where the keys are one parameter. A split query is read whole before its size can be checked.
    private const int KeysInArray = 128;

    /// <summary>The calls of a query that say what comes with a row, as against which rows come.</summary>
    private static readonly HashSet<string> IncludeCalls =
    [
        nameof(EntityFrameworkQueryableExtensions.Include),
        nameof(EntityFrameworkQueryableExtensions.ThenInclude),
        nameof(EntityFrameworkQueryableExtensions.IgnoreAutoIncludes),
        nameof(EntityFrameworkQueryableExtensions.IgnoreQueryFilters),
        nameof(RelationalQueryableExtensions.AsSplitQuery),
        nameof(RelationalQueryableExtensions.AsSingleQuery),
        nameof(Queryable.OfType),
    ];

    public bool IsWholeSet => Rows == Set.In(Context);

    /// <summary>The query that is the whole set with some collections. It counts while it is <see cref="Rows"/>.</summary>
    private (IQueryable Rows, IncludedCollections Collections)? WholeSetWith { get; init; }

    /// <summary>Null if the app has a part in the query, which then cannot be compiled.</summary>
    private IncludedCollections? OnlyAdditions =>
        WholeSetWith is var (rows, collections) && rows == Rows ? collections
        : IsWholeSet ? IncludedCollections.None
        : null;

    public static EntityQuery Of(DbContext context, IEntityType type, CancellationToken cancellationToken) =>
        new(context, EntitySet.Of(type), EntitySet.Of(type).In(context), cancellationToken);

    public EntityQuery Including(string navigation) => this with { Rows = Set.Include(Rows, navigation) };

    /// <summary>With an <c>Include</c> for each collection.</summary>
    public EntityQuery Including(IncludedCollections collections)
    {
        var all = collections.Paths.Aggregate(this, (rows, path) => rows.Including(path));
        var included = collections.SplitsQuery ? Set.AsSplitQuery(all.Rows) : all.Rows;
        return this with { Rows = included, WholeSetWith = IsWholeSet ? (included, collections) : null };
    }

    /// <summary>Whether it loads the collection that these names lead to.</summary>
    public bool Includes(IEntityType type, string[] path)
    {
        var navigation = path.Aggregate((INavigationBase?)null, (outer, name) =>
            ContextCollections.Find(outer?.TargetEntityType ?? type, name)
        )!;
        var included = new IncludedPaths(path, Of(Context, navigation.TargetEntityType, Cancellation).Rows);
        included.Read(Rows.Expression);
        return included.IsIncluded || navigation.IsEagerLoaded;
    }

    public EntityQuery Unfiltered() => this with { Rows = Set.IgnoreQueryFilters(Rows) };

    /// <summary>Its <c>Include</c>s without its conditions, which a patch may have made false.</summary>
    public EntityQuery IncludesOnly()
    {
        if (OnlyAdditions is not null)
        {
            return this;
        }

        var all = Set.In(Context);
        var calls = MoveIncludes(Rows.Expression, all.Expression);
        return this with { Rows = calls is MethodCallExpression ? all.Provider.CreateQuery(calls) : all };
    }

    /// <summary>The app's own SQL, whose parameters are the driver's.</summary>
    public Task<object?> FromSqlAsync(string sql, object[] parameters)
    {
        var escaped = sql.Replace("{", "{{", StringComparison.Ordinal).Replace("}", "}}", StringComparison.Ordinal);
        return OneOrNoneAsync(Set.FromSql(Context, escaped, parameters).AsAsyncEnumerable());
    }

    /// <summary>The key of the one row in the query and the scope; null if there is none.</summary>
    public Task<object?[]?> FindKeyAsync(ScopeValue[] scope)
    {
        var rows = scope.Aggregate(Rows, (narrowed, part) => Set.Where(narrowed, IsInScope(part)));
        var keys = Set.Select(rows, Set.Key.Select(part => Conditions.PropertyOf(Set.Entity, part)));
        return OneOrNoneAsync(keys.Take(2).AsAsyncEnumerable());
    }

    public Task<object?> FindAsync(object?[] key, bool tracks) =>
        OnlyAdditions is { } collections && Set.Compiled(Context, key[0], tracks, collections) is { } compiled
            ? OneOrNoneAsync(compiled)
            : FindByAsync(Set.Key, key, tracks);

    /// <summary>Whether it has a row with this key. It makes no entity.</summary>
    public Task<bool> AnyAsync(object?[] key) => Set.Where(Rows, Holds(Set.Key, key)).AnyAsync(Cancellation);

    /// <summary>The entity that has these values in a key, which need not be its primary one.</summary>
    public Task<object?> FindByAsync(IReadOnlyList<IProperty> key, object?[] values, bool tracks) =>
        OneOrNoneAsync(Set.Where(Tracking(tracks), Holds(key, values)).AsAsyncEnumerable());

    /// <summary>An entity or null for each key. No more are read once <paramref name="goesOn"/> gives false for one.</summary>
    public async Task<object?[]> FindAllAsync(
        object?[][] keys,
        bool tracks,
        Func<object, bool> goesOn,
        bool isExact = false
    )
    {
        var found = new object?[keys.Length];
        var takesArray = Context.Database.ProviderName == NumberKeys.Provider && NumberKeys.IsOne(Set.Key);
        var size = takesArray ? KeysInArray : KeysInQuery;
        for (var start = 0; start < keys.Length; start += size)
        {
            var group = keys[start..Math.Min(start + size, keys.Length)];
            var rows = Set.Where(Tracking(tracks), takesArray ? IsInArray(group) : HoldsAny(Set.Key, group));
            await foreach (var entity in rows.AsAsyncEnumerable().WithCancellation(Cancellation).ConfigureAwait(false))
            {
                var own = EntityKey.ValuesOf(entity, Set.Key);
                if (
                    Array.FindIndex(group, key => takesArray ? Equals(key[0], own[0]) : MappedPart.SameValue(key, own))
                    is >= 0
                        and var place
                )
                {
                    found[start + place] = found[start + place] is null ? entity : throw FoundSeveral();
                }

                if (!goesOn(entity))
                {
                    return found;
                }
            }
        }

        // A collation may find a row whose key is spelled otherwise.
        foreach (var i in Enumerable.Range(0, keys.Length).Where(i => found[i] is null && !isExact))
        {
            found[i] = await FindByAsync(Set.Key, keys[i], tracks).ConfigureAwait(false);
            if (found[i] is { } entity && !goesOn(entity))
            {
                break;
            }
        }

        return found;
    }

    /// <summary>The same for keys that a client has sent, of which many may have no row.</summary>
    public async Task<object?[]> FindEachAsync(object?[][] keys, bool tracks) =>
        keys is [var only]
            ? [await FindAsync(only, tracks).ConfigureAwait(false)]
            : await FindAllAsync(
                    keys,
                    tracks,
                    _ => true,
                    isExact: Set.Key.All(part =>
                        KeyConversion.Exists(part.ClrType, typeof(long)) || part.ClrType == typeof(Guid)
                    )
                )
                .ConfigureAwait(false);

    /// <summary>Loads the rows whose foreign key has one of these values.</summary>
    public async Task<List<object>> TrackReferringAsync(IForeignKey key, IEnumerable<object?[]> values)
    {
        var found = new List<object>();
        foreach (var group in values.Chunk(KeysInQuery))
        {
            var rows = Set.Where(Tracking(tracks: true), HoldsAny(key.Properties, group));
            found.AddRange(await rows.ToListAsync(Cancellation).ConfigureAwait(false));
        }

        return found;
    }

    /// <summary>What some columns of a row hold, whatever EF Core makes of the objects that they belong to.</summary>
    public async Task<object?[]> ReadColumnsAsync(object?[] key, MappedPart[][] paths)
    {
        var row = Set.Where(Set.IgnoreQueryFilters(Rows), Holds(Set.Key, key));
        return await OneOrNoneAsync(Set.Select(row, paths.Select(ValueOrNull)).AsAsyncEnumerable())
            .ConfigureAwait(false)
            ?? [];
    }

    private static Expression MoveIncludes(Expression query, Expression set)
    {
        if (query is not MethodCallExpression { Object: null, Arguments: [var source, ..] } call)
        {
            return set;
        }

        var moved = MoveIncludes(source, set);
        var fits = call.Method.GetParameters()[0].ParameterType.IsAssignableFrom(moved.Type);
        return fits && IncludeCalls.Contains(call.Method.Name)
            ? call.Update(null, [moved, .. call.Arguments.Skip(1)])
            : moved;
    }

    private IQueryable<object> Tracking(bool tracks)
    {
        var untracked = IsWholeSet
            ? QueryTrackingBehavior.NoTracking
            : QueryTrackingBehavior.NoTrackingWithIdentityResolution;
        return Set.AsTracking(Rows, tracks ? QueryTrackingBehavior.TrackAll : untracked);
    }

    private Expression Holds(IReadOnlyList<IProperty> key, object?[] values) =>
        key.Select(part => Conditions.PropertyOf(Set.Entity, part))
            .Zip(values, Conditions.Holds)
            .Aggregate(Expression.AndAlso);

    private Expression HoldsAny(IReadOnlyList<IProperty> key, object?[][] group) =>
        group
            .Concat(Enumerable.Repeat(group[^1], KeysInQuery - group.Length))
            .Select(values => Holds(key, values))
            .Aggregate(Expression.OrElse);

    private Expression IsInArray(object?[][] group) =>
        Conditions.IsAmong(Conditions.PropertyOf(Set.Entity, Set.Key[0]), Array.ConvertAll(group, key => key[0]));

    private Expression IsInScope(ScopeValue scope)
    {
        var path = scope.DeltaMember.Path.Members.Select(member => member.Property);
        return Conditions.Holds(path.Aggregate((Expression)Set.Entity, Expression.Property), scope.Value);
    }

    private Expression ValueOrNull(MappedPart[] path)
    {
        Expression entity = Expression.Convert(Set.Entity, path[0].Property.DeclaringType.ClrType);
        var value = path.Aggregate(entity, (owner, part) => Conditions.PropertyOf(owner, part.Property));
        var isNullable = !value.Type.IsValueType || Nullable.GetUnderlyingType(value.Type) is not null;
        return isNullable ? value : Expression.Convert(value, typeof(Nullable<>).MakeGenericType(value.Type));
    }

    private async Task<TRow?> OneOrNoneAsync<TRow>(IAsyncEnumerable<TRow> rows)
        where TRow : class
    {
        var found = await rows.ToListAsync(Cancellation).ConfigureAwait(false);
        return found.Count <= 1 ? found.FirstOrDefault() : throw FoundSeveral();
    }

    private InvalidOperationException FoundSeveral() =>
        new(
            $"The query for {Set.Entity.Type.Name} found more than one row. "
                + "Add the key to the route, or filter in Query(…) so that at most one row matches."
        );
}

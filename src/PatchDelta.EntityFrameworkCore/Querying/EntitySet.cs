using System.Collections.Concurrent;
using System.Linq.Expressions;
using System.Runtime.CompilerServices;

namespace PatchDelta.EntityFrameworkCore.Querying;

/// <summary>The generic operators of LINQ and EF Core for one entity type, behind a face that is not generic.</summary>
internal abstract class EntitySet(IEntityType type)
{
    private static readonly ConditionalWeakTable<IEntityType, EntitySet> Cache = [];

    /// <summary>The parameter of each condition.</summary>
    public ParameterExpression Entity { get; } = Expression.Parameter(type.ClrType, "e");

    public IReadOnlyList<IProperty> Key { get; } = type.FindPrimaryKey()?.Properties ?? [];

    public static EntitySet Of(IEntityType type) => Cache.GetValue(type, static known =>
        {
            var key = known.FindPrimaryKey()?.Properties[0].ClrType ?? typeof(object);
            return (EntitySet)
                Activator.CreateInstance(typeof(EntitySet<,>).MakeGenericType(known.ClrType, key), known)!;
        });

    public abstract IQueryable<object> In(DbContext context);

    public abstract IQueryable<object> FromSql(DbContext context, string sql, object[] parameters);

    public abstract IQueryable<object> Where(IQueryable rows, Expression condition);

    public abstract IQueryable<object?[]> Select(IQueryable rows, IEnumerable<Expression> values);

    public abstract IQueryable<object> Include(IQueryable rows, string navigation);

    public abstract IQueryable<object> AsSplitQuery(IQueryable rows);

    public abstract IQueryable<object> IgnoreQueryFilters(IQueryable rows);

    public abstract IQueryable<object> AsTracking(IQueryable rows, QueryTrackingBehavior behavior);

    /// <summary>
    /// The query of the whole set by a key of one part, with any collections. Building a query and looking it up among EF Core's compiled ones
    /// costs more than running it. The first call compiles it, and nothing is sent until the result is enumerated. Null
    /// for a composite key, and for a request with a model of its own, as with a schema for each tenant.
    /// </summary>
    public abstract IAsyncEnumerable<object>? Compiled(
        DbContext context,
        object? key,
        bool tracks,
        IncludedCollections collections
    );
}

internal sealed class EntitySet<T, TKey>(IEntityType type) : EntitySet(type)
    where T : class
{
    private readonly IModel _model = type.Model;
    private readonly string? _sharedName = type.HasSharedClrType ? type.Name : null;
    private readonly ConcurrentDictionary<
        (IncludedCollections, bool),
        Func<DbContext, TKey, IAsyncEnumerable<T>>
    > _compiled = [];

    public override IQueryable<object> In(DbContext context) =>
        _sharedName is null ? context.Set<T>() : context.Set<T>(_sharedName);

    public override IQueryable<object> FromSql(DbContext context, string sql, object[] parameters) =>
        context.Set<T>().FromSqlRaw(sql, parameters).AsNoTracking();

    public override IQueryable<object> Where(IQueryable rows, Expression condition) =>
        ((IQueryable<T>)rows).Where(Expression.Lambda<Func<T, bool>>(condition, Entity));

    public override IQueryable<object?[]> Select(IQueryable rows, IEnumerable<Expression> values)
    {
        var array = Expression.NewArrayInit(
            typeof(object),
            values.Select(value => Expression.Convert(value, typeof(object)))
        );
        return ((IQueryable<T>)rows).Select(Expression.Lambda<Func<T, object?[]>>(array, Entity));
    }

    public override IQueryable<object> Include(IQueryable rows, string navigation) =>
        ((IQueryable<T>)rows).Include(navigation);

    public override IQueryable<object> AsSplitQuery(IQueryable rows) => ((IQueryable<T>)rows).AsSplitQuery();

    public override IQueryable<object> IgnoreQueryFilters(IQueryable rows) =>
        ((IQueryable<T>)rows).IgnoreQueryFilters();

    public override IQueryable<object> AsTracking(IQueryable rows, QueryTrackingBehavior behavior) =>
        ((IQueryable<T>)rows).AsTracking(behavior);

    public override IAsyncEnumerable<object>? Compiled(
        DbContext context,
        object? key,
        bool tracks,
        IncludedCollections collections
    )
    {
        if (Key.Count != 1 || context.Model != _model)
        {
            return null;
        }

        var query = _compiled.GetOrAdd(
            (collections, tracks),
            static (kind, set) => set.Compile(kind.Item1, kind.Item2),
            this
        );
        return query(context, key is null ? default! : (TKey)key);
    }

    private Func<DbContext, TKey, IAsyncEnumerable<T>> Compile(IncludedCollections collections, bool tracks)
    {
        Expression<Func<DbContext, IQueryable<T>>> set = context => context.Set<T>();
        var all = collections.Paths.Aggregate(set.Body, (rows, path) => Call(rows, nameof(Include), path));
        if (collections.SplitsQuery)
        {
            all = Expression.Call(typeof(RelationalQueryableExtensions), nameof(AsSplitQuery), [typeof(T)], all);
        }

        all = Call(all, nameof(AsTracking), tracks ? QueryTrackingBehavior.TrackAll : collections.Untracked);
        var key = Expression.Parameter(typeof(TKey), "key");
        var hasKey = Expression.Lambda(Conditions.Equal(Conditions.PropertyOf(Entity, Key[0]), key), Entity);
        var rows = Expression.Call(
            typeof(Queryable),
            nameof(Queryable.Where),
            [typeof(T)],
            all,
            Expression.Quote(hasKey)
        );
        return EF.CompileAsyncQuery(
            Expression.Lambda<Func<DbContext, TKey, IQueryable<T>>>(rows, set.Parameters[0], key)
        );

        static Expression Call(Expression rows, string method, object argument) =>
            Expression.Call(
                typeof(EntityFrameworkQueryableExtensions),
                method,
                [typeof(T)],
                rows,
                Expression.Constant(argument)
            );
    }
}

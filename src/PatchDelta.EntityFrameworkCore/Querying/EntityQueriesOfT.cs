using System.Linq.Expressions;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Metadata;

namespace PatchDelta.EntityFrameworkCore.Querying;

internal sealed class EntityQueries<T> : EntityQueries
    where T : class
{
    private static readonly ParameterExpression Entity = Expression.Parameter(typeof(T), "e");

    private readonly Expression[] _key;
    private readonly IModel _model;
    private readonly KeyQueries<T>? _byKey;
    private readonly KeyGroups<T> _groups;

    public EntityQueries(IEntityType type)
    {
        var properties = type.FindPrimaryKey()?.Properties ?? [];
        _key = [.. properties.Select(part => Conditions.PropertyOf(Entity, part))];
        _model = type.Model;
        _byKey = KeyQueries<T>.For(type);
        _groups = new KeyGroups<T>(properties, keys => Lambda<bool>(keys.Select(HasKey).Aggregate(Expression.OrElse)));
    }

    public override IQueryable Including(IQueryable query, string navigation) =>
        ((IQueryable<T>)query).Include(navigation);

    public override IQueryable SetOf(DbContext context) => context.Set<T>();

    public override bool TryCompile(DbContext context)
    {
        if (_byKey is null || context.Model != _model)
        {
            return false;
        }

        _ = _byKey.Find(context, key: null, tracks: true);
        _ = _byKey.Find(context, key: null, tracks: false);
        return true;
    }

    public override async Task<object?> FromSqlAsync(
        DbContext context,
        string sql,
        object[] parameters,
        CancellationToken cancellationToken
    )
    {
        var query = context
            .Set<T>()
            .FromSqlRaw(
                sql.Replace("{", "{{", StringComparison.Ordinal).Replace("}", "}}", StringComparison.Ordinal),
                parameters
            );
        return OneOrNone(await query.AsNoTracking().ToListAsync(cancellationToken).ConfigureAwait(false));
    }

    public override async Task<object?[]?> FindKeyAsync(
        IQueryable query,
        ScopeValue[] scope,
        CancellationToken cancellationToken
    )
    {
        var rows = (IQueryable<T>)query;
        foreach (var (leaf, value) in scope)
        {
            var member = leaf.Path.Members.Aggregate((Expression)Entity, (owner, next) =>
                Expression.Property(owner, next.Property)
            );
            rows = rows.Where(Lambda<bool>(Conditions.Holds(member, value)));
        }

        var key = Expression.NewArrayInit(
            typeof(object),
            _key.Select(part => Expression.Convert(part, typeof(object)))
        );
        return OneOrNone(
            await rows.Select(Lambda<object?[]>(key)).Take(2).ToListAsync(cancellationToken).ConfigureAwait(false)
        );
    }

    public override async Task<object?> FindAsync(
        DbContext context,
        IQueryable query,
        object?[] key,
        bool tracks,
        CancellationToken cancellationToken
    )
    {
        if (_byKey is not null && IsWholeSet(context, query))
        {
            return await OneOrNoneAsync(_byKey.Find(context, key[0], tracks), cancellationToken).ConfigureAwait(false);
        }

        var rows = (IQueryable<T>)query;
        return await FindAsync(tracks ? rows.AsTracking() : Untracked(rows), key, cancellationToken)
            .ConfigureAwait(false);
    }

    public override Task<object?> ReadBackAsync(
        DbContext context,
        IQueryable query,
        object?[] key,
        CancellationToken cancellationToken
    ) => FindAsync(context, IncludesOf(context, query), key, tracks: false, cancellationToken);

    public override Task<object?> ReadUnfilteredAsync(
        DbContext context,
        IQueryable query,
        object?[] key,
        CancellationToken cancellationToken
    ) => FindAsync(context, IncludesOf(context, query).IgnoreQueryFilters(), key, tracks: false, cancellationToken);

    public override async Task<object?> FindByAsync(
        IQueryable query,
        IReadOnlyList<IProperty> properties,
        object?[] values,
        CancellationToken cancellationToken
    )
    {
        var condition = properties.Select(part => Conditions.PropertyOf(Entity, part)).Zip(values, Conditions.Holds);
        var rows = Untracked((IQueryable<T>)query).Where(Lambda<bool>(condition.Aggregate(Expression.AndAlso)));
        return OneOrNone(await rows.ToListAsync(cancellationToken).ConfigureAwait(false));
    }

    public override async Task<object?[]> ReadColumnsAsync(
        DbContext context,
        object?[] key,
        MappedPart[][] paths,
        CancellationToken cancellationToken
    )
    {
        var columns = Lambda<object?[]>(Expression.NewArrayInit(typeof(object), paths.Select(ValueOrNull)));
        var rows = context.Set<T>().IgnoreQueryFilters().Where(Lambda<bool>(HasKey(key))).Select(columns);
        return OneOrNone(await rows.ToListAsync(cancellationToken).ConfigureAwait(false)) ?? [];
    }

    public override async Task<object?[]> FindAllAsync(
        IQueryable query,
        object?[][] keys,
        Func<object, bool> goesOn,
        CancellationToken cancellationToken
    )
    {
        var rows = ((IQueryable<T>)query).AsTracking();
        var found = new object?[keys.Length];
        var isWanted = await _groups.TryFillAsync(found, rows, keys, goesOn, cancellationToken).ConfigureAwait(false);

        // A collation may find a row whose key is spelled otherwise.
        for (var i = 0; isWanted && i < keys.Length; i++)
        {
            if (
                found[i] is null
                && await FindAsync(rows, keys[i], cancellationToken).ConfigureAwait(false) is { } entity
            )
            {
                found[i] = entity;
                isWanted = goesOn(entity);
            }
        }

        return found;
    }

    public override async Task<object?[]> ReadBackAllAsync(
        DbContext context,
        IQueryable query,
        object?[][] keys,
        CancellationToken cancellationToken
    )
    {
        IQueryable<T> set = context.Set<T>();
        var found = new object?[keys.Length];

        // Rows that are read together would show up in each other's navigations.
        var hasIncludes = IncludesOf(context, query) != set;
        if (!hasIncludes)
        {
            _ = await _groups
                .TryFillAsync(found, set.AsNoTracking(), keys, _ => true, cancellationToken)
                .ConfigureAwait(false);
        }

        return found;
    }

    private static IQueryable<T> IncludesOf(DbContext context, IQueryable query)
    {
        IQueryable<T> set = context.Set<T>();
        return Includes.Move(query.Expression, set.Expression) is MethodCallExpression calls
            ? set.Provider.CreateQuery<T>(calls)
            : set;
    }

    private static Expression ValueOrNull(MappedPart[] path)
    {
        Expression entity = Expression.Convert(Entity, path[0].Property.DeclaringType.ClrType);
        var value = path.Aggregate(entity, (owner, part) => Conditions.PropertyOf(owner, part.Property));
        var isNullable = !value.Type.IsValueType || Nullable.GetUnderlyingType(value.Type) is not null;
        var nullable = isNullable ? value : Expression.Convert(value, typeof(Nullable<>).MakeGenericType(value.Type));
        return Expression.Convert(nullable, typeof(object));
    }

    private static IQueryable<T> Untracked(IQueryable<T> rows) =>
        rows.Expression is MethodCallExpression ? rows.AsNoTrackingWithIdentityResolution() : rows.AsNoTracking();

    private static TRow? OneOrNone<TRow>(List<TRow> rows)
        where TRow : class => rows.Count <= 1 ? rows.FirstOrDefault() : throw FoundSeveral(typeof(T));

    private static async Task<T?> OneOrNoneAsync(IAsyncEnumerable<T> rows, CancellationToken cancellationToken) =>
        OneOrNone(await rows.ToListAsync(cancellationToken).ConfigureAwait(false));

    private static Expression<Func<T, TResult>> Lambda<TResult>(Expression body) =>
        Expression.Lambda<Func<T, TResult>>(body, Entity);

    /// <summary>
    /// A compiled query serves one model, and a request's may be another, as with a schema for each tenant.
    /// </summary>
    private bool IsWholeSet(DbContext context, IQueryable query) =>
        context.Model == _model && query == context.Set<T>();

    private Expression HasKey(object?[] key) => _key.Zip(key, Conditions.Holds).Aggregate(Expression.AndAlso);

    private async Task<T?> FindAsync(IQueryable<T> rows, object?[] key, CancellationToken cancellationToken)
    {
        var found = await rows.Where(Lambda<bool>(HasKey(key))).ToListAsync(cancellationToken).ConfigureAwait(false);
        return OneOrNone(found);
    }
}

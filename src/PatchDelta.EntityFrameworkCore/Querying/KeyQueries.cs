using System.Linq.Expressions;

namespace PatchDelta.EntityFrameworkCore.Querying;

/// <summary>
/// The queries of a whole set by a key of one part, compiled once for a model. Building a query and looking it up among
/// EF Core's compiled ones costs more than running it.
/// </summary>
internal abstract class KeyQueries<T>
    where T : class
{
    /// <summary>Null for a composite key.</summary>
    public static KeyQueries<T>? For(IEntityType type) =>
        type.FindPrimaryKey()?.Properties is [var key]
            ? (KeyQueries<T>?)
                Activator.CreateInstance(typeof(KeyQueries<,>).MakeGenericType(typeof(T), key.ClrType), key)
            : null;

    /// <summary>The first call compiles the query. Nothing is sent until the result is enumerated.</summary>
    public abstract IAsyncEnumerable<T> Find(DbContext context, object? key, bool tracks);
}

internal sealed class KeyQueries<T, TKey>(IProperty property) : KeyQueries<T>
    where T : class
{
    private readonly Func<DbContext, TKey, IAsyncEnumerable<T>> _tracked = Compile(property, context =>
        context.Set<T>().AsTracking()
    );
    private readonly Func<DbContext, TKey, IAsyncEnumerable<T>> _untracked = Compile(property, context =>
        context.Set<T>().AsNoTracking()
    );

    public override IAsyncEnumerable<T> Find(DbContext context, object? key, bool tracks) =>
        (tracks ? _tracked : _untracked)(context, key is null ? default! : (TKey)key);

    private static Func<DbContext, TKey, IAsyncEnumerable<T>> Compile(
        IProperty property,
        Expression<Func<DbContext, IQueryable<T>>> set
    )
    {
        var entity = Expression.Parameter(typeof(T), "e");
        var key = Expression.Parameter(typeof(TKey), "key");
        var hasKey = Expression.Lambda<Func<T, bool>>(
            Conditions.Equal(Conditions.PropertyOf(entity, property), key),
            entity
        );
        var rows = Expression.Call(
            typeof(Queryable),
            nameof(Queryable.Where),
            [typeof(T)],
            set.Body,
            Expression.Quote(hasKey)
        );
        return EF.CompileAsyncQuery(
            Expression.Lambda<Func<DbContext, TKey, IQueryable<T>>>(rows, set.Parameters[0], key)
        );
    }
}

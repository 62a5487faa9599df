using System.Collections.ObjectModel;
using System.Linq.Expressions;
using System.Reflection;

namespace PatchDelta.Model;

/// <summary>
/// Finds the way to make a collection type from a list of its items. Each gives null where there is none.
/// </summary>
internal static class CollectionBuilders
{
    public static Func<List<KeyValuePair<TKey, T>>, object>? ForDictionary<TKey, T>(Type type)
        where TKey : notnull
    {
        if (type.IsAssignableFrom(typeof(Dictionary<TKey, T>)))
        {
            return pairs => pairs.ToDictionary(p => p.Key, p => p.Value, KeyedHash.ComparerFor<TKey>(pairs.Count));
        }

        return ForSequence<KeyValuePair<TKey, T>>(type);
    }

    public static Func<List<T>, object>? ForSequence<T>(Type type)
    {
        if (type.IsAssignableFrom(typeof(List<T>)))
        {
            return items => items;
        }

        if (type == typeof(T[]))
        {
            return items => items.ToArray();
        }

        if (type.IsAssignableFrom(typeof(HashSet<T>)))
        {
            return items => new HashSet<T>(items, KeyedHash.ComparerFor<T>(items.Count));
        }

        if (type == typeof(ReadOnlyCollection<T>))
        {
            return items => items.AsReadOnly();
        }

        return ForImmutable<T>(type) ?? ForMutable<T>(type);
    }

    private static Func<List<T>, object>? ForImmutable<T>(Type type)
    {
        var add = type.GetMethod("AddRange", [typeof(IEnumerable<T>)])
            ?? type.GetMethod("Union", [typeof(IEnumerable<T>)]);
        var empty = type.GetField("Empty", BindingFlags.Public | BindingFlags.Static);
        if (empty is null || add?.ReturnType != type)
        {
            return null;
        }

        var items = Expression.Parameter(typeof(List<T>));
        var filled = Expression.Call(Expression.Field(null, empty), add, items);
        return Expression.Lambda<Func<List<T>, object>>(Expression.Convert(filled, typeof(object)), items).Compile();
    }

    private static Func<List<T>, object>? ForMutable<T>(Type type)
    {
        var isFillable = !type.IsAbstract && typeof(ICollection<T>).IsAssignableFrom(type);
        if (!isFillable || type.GetConstructor([]) is null)
        {
            return null;
        }

        var empty = Expression.Convert(Expression.New(type), typeof(ICollection<T>));
        var create = Expression.Lambda<Func<ICollection<T>>>(empty).Compile();
        return items =>
        {
            var collection = create();
            items.ForEach(collection.Add);
            return collection;
        };
    }
}

using System.Collections;
using System.Collections.Concurrent;

namespace PatchDelta.Model;

/// <summary>Takes one list or dictionary type apart and builds it again. A list's entries have no key.</summary>
internal abstract class Collection(Type? keyType, Type itemType)
{
    // About 4,500 keys with one hash code.
    private const long MostCollisions = 10_000_000;

    private static readonly ConcurrentDictionary<Type, Collection?> Cache = new();

    public Type? KeyType { get; } = keyType;

    public Type ItemType { get; } = itemType;

    /// <summary>It keeps one of two items that are equal.</summary>
    public virtual bool IsSet => false;

    protected abstract bool CanBuild { get; }

    /// <summary>It finds its keys or items by their own hash codes.</summary>
    protected abstract bool UsesOwnHashCodes { get; }

    /// <summary>Null if the type is no generic collection, or there is no known way to build it.</summary>
    public static Collection? Of(Type type) => Cache.GetOrAdd(type, Create);

    public abstract List<(object? Key, object? Item)> Entries(object collection);

    /// <summary>The items that are not null, of a collection that has no keys.</summary>
    public virtual List<object> ItemsIn(object collection) => throw new NotSupportedException();

    /// <summary>For a collection that has no keys.</summary>
    public virtual object BuildOf(IReadOnlyCollection<object> items) => throw new NotSupportedException();

    public abstract object Build(IEnumerable<(object? Key, object? Item)> entries);

    /// <summary>Another collection with the same items.</summary>
    public virtual object Copy(object collection) => Build(Entries(collection));

    /// <summary>Whether so many keys or items share a hash code that building it would take quadratic time.</summary>
    public bool IsCrowded(List<(object? Key, object? Item)> entries)
    {
        if (!UsesOwnHashCodes || (long)entries.Count * entries.Count / 2 <= MostCollisions)
        {
            return false;
        }

        var keys = entries.Select(e => KeyType is null ? e.Item : e.Key);
        var sizes = keys.GroupBy(key => KeyedHash.Mix(0, key?.GetHashCode() ?? 0)).Select(same => (long)same.Count());
        return sizes.Sum(size => size * size / 2) > MostCollisions;
    }

    /// <summary>The framework's own set and dictionary are built with a comparer that no client can crowd.</summary>
    private static bool HashesWithoutKey<TKey>(Type type, Type framework)
    {
        var isSorted = type.Name.Contains("Sorted");
        var isKeyed = type.IsAssignableFrom(framework) && KeyedHash.ComparerFor<TKey>(int.MaxValue) is not null;
        return !isSorted && !isKeyed && typeof(TKey) != typeof(string);
    }

    private static Collection? Create(Type type)
    {
        var sequence = type.GetInterfaces()
            .Append(type)
            .FirstOrDefault(i => IsConstructedFrom(i, typeof(IEnumerable<>)));
        if (sequence?.GenericTypeArguments[0] is not { } item)
        {
            return null;
        }

        var isDictionary = IsConstructedFrom(item, typeof(KeyValuePair<,>));
        var kind = isDictionary
            ? typeof(Keyed<,>).MakeGenericType(item.GenericTypeArguments)
            : typeof(Sequence<>).MakeGenericType(item);
        return Activator.CreateInstance(kind, type) is Collection { CanBuild: true } collection ? collection : null;
    }

    private static bool IsConstructedFrom(Type type, Type definition) =>
        type.IsGenericType && type.GetGenericTypeDefinition() == definition;

    /// <summary>Null stands for the default of a value type.</summary>
    private static T As<T>(object? item) => item is T typed ? typed : default!;

    private sealed class Sequence<T>(Type type) : Collection(null, typeof(T))
    {
        private readonly Func<List<T>, object>? _build = CollectionBuilders.ForSequence<T>(type);

        // An ImmutableArray that nothing was assigned to throws when it is read.
        private readonly object? _unassigned = Array.CreateInstance(type, 1).GetValue(0);

        public override bool IsSet { get; } = IsSetType(type);

        protected override bool CanBuild => _build is not null;

        protected override bool UsesOwnHashCodes { get; } =
            IsSetType(type) && HashesWithoutKey<T>(type, typeof(HashSet<T>));

        public override object Copy(object collection) =>
            collection.GetType() == typeof(HashSet<T>) && collection is HashSet<T> set
                ? new HashSet<T>(set, set.Comparer)
                : base.Copy(collection);

        public override List<(object? Key, object? Item)> Entries(object collection) =>
            _unassigned?.Equals(collection) == true
                ? []
                : [.. ((IEnumerable)collection).Cast<object?>().Select(item => ((object?)null, item))];

        public override object Build(IEnumerable<(object? Key, object? Item)> entries) =>
            _build!([.. entries.Select(e => As<T>(e.Item))]);

        public override object BuildOf(IReadOnlyCollection<object> items)
        {
            var typed = new List<T>(items.Count);
            foreach (var item in items)
            {
                typed.Add(As<T>(item));
            }

            return _build!(typed);
        }

        public override List<object> ItemsIn(object collection)
        {
            if (collection is not List<T> list)
            {
                return [.. ((IEnumerable)collection).OfType<object>()];
            }

            var items = new List<object>(list.Count);
            foreach (var item in list)
            {
                if (item is not null)
                {
                    items.Add(item);
                }
            }

            return items;
        }

        // IReadOnlySet is not in netstandard2.0, but a HashSet is what is built for it.
        private static bool IsSetType(Type type) =>
            typeof(ISet<T>).IsAssignableFrom(type)
            || (type.IsAssignableFrom(typeof(HashSet<T>)) && !type.IsAssignableFrom(typeof(List<T>)));
    }

    private sealed class Keyed<TKey, T>(Type type) : Collection(typeof(TKey), typeof(T))
        where TKey : notnull
    {
        private readonly Func<List<KeyValuePair<TKey, T>>, object>? _build = CollectionBuilders.ForDictionary<TKey, T>(
            type
        );

        protected override bool CanBuild => _build is not null && IsDictionary;

        protected override bool UsesOwnHashCodes { get; } = HashesWithoutKey<TKey>(type, typeof(Dictionary<TKey, T>));

        // A list of pairs has the same items, but may hold a key twice.
        private bool IsDictionary =>
            typeof(IDictionary<TKey, T>).IsAssignableFrom(type)
            || typeof(IReadOnlyDictionary<TKey, T>).IsAssignableFrom(type);

        public override object Copy(object collection) =>
            collection.GetType() == typeof(Dictionary<TKey, T>) && collection is Dictionary<TKey, T> entries
                ? new Dictionary<TKey, T>(entries, entries.Comparer)
                : base.Copy(collection);

        public override List<(object? Key, object? Item)> Entries(object collection) =>
            [.. ((IEnumerable<KeyValuePair<TKey, T>>)collection).Select(p => ((object?)p.Key, (object?)p.Value))];

        public override object Build(IEnumerable<(object? Key, object? Item)> entries) =>
            _build!([.. entries.Select(e => new KeyValuePair<TKey, T>((TKey)e.Key!, As<T>(e.Item)))]);
    }
}

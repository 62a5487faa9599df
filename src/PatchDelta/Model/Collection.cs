using System.Collections;
using System.Collections.Concurrent;

namespace PatchDelta.Model;

/// <summary>Takes one list or dictionary type apart and builds it again. A list's entries have no key.</summary>
internal abstract class Collection(Type? keyType, Type itemType)
{
    private static readonly ConcurrentDictionary<Type, Collection?> Cache = new();

    public Type? KeyType { get; } = keyType;

    public Type ItemType { get; } = itemType;

    protected abstract bool CanBuild { get; }

    /// <summary>Null if the type is no generic collection, or there is no known way to build it.</summary>
    public static Collection? Of(Type type) => Cache.GetOrAdd(type, Create);

    public abstract List<(object? Key, object? Item)> Entries(object collection);

    public abstract object Build(IEnumerable<(object? Key, object? Item)> entries);

    /// <summary>Another collection with the same items.</summary>
    public virtual object Copy(object collection) => Build(Entries(collection));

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

        protected override bool CanBuild => _build is not null;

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
    }

    private sealed class Keyed<TKey, T>(Type type) : Collection(typeof(TKey), typeof(T))
        where TKey : notnull
    {
        private readonly Func<List<KeyValuePair<TKey, T>>, object>? _build = CollectionBuilders.ForDictionary<TKey, T>(
            type
        );

        protected override bool CanBuild => _build is not null && IsDictionary;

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

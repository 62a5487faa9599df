using System.Collections.Concurrent;
using PatchDelta.AspNetCore.Entities;

namespace PatchDelta.AspNetCore.Runtime;

/// <summary>One endpoint's children and links, as each response with its type must heed them.</summary>
/// <param name="Tag">What the endpoint asks of an <c>If-Match</c>.</param>
/// <param name="Collections">Those of the API's type.</param>
/// <param name="Loading">Null where nothing is known of how the app loads them.</param>
internal sealed record Aggregate(AggregateTag Tag, RowCollection[] Collections, ICollectionLoading? Loading);

/// <summary>A stored type, and a collection of its that an endpoint names with <c>Children</c>.</summary>
internal sealed record Parenthood(Type Parent, RowCollection Collection);

/// <summary>What a store knows of an entity that the app has loaded by itself.</summary>
internal interface ICollectionLoading
{
    /// <summary>Whether it is known that the owner's collection has not been loaded.</summary>
    bool IsUnloaded(HttpContext http, object owner, string collection);

    /// <summary>Whether the endpoint may give a collection another order than that of its keys.</summary>
    bool MayOrder(HttpContext http, RowCollection collection);
}

/// <summary>The app's endpoints with children or links, by the type that they show. It is filled at start-up.</summary>
internal sealed class Aggregates
{
    private readonly ConcurrentDictionary<Type, Aggregate[]> _byType = new();
    private readonly ConcurrentDictionary<Type, AggregateTag[]> _tags = new();
    private readonly ConcurrentDictionary<(Type Parent, string Collection), Parenthood> _parents = new();

    public void Add(Type type, Aggregate aggregate)
    {
        var all = _byType.AddOrUpdate(type, [aggregate], (_, known) => [.. known, aggregate]);
        _tags[type] = [.. all.Select(known => known.Tag).DistinctBy(tag => tag.Coverage)];
    }

    /// <summary>Notes whose children the items of these stored collections are, at any depth.</summary>
    public void AddParents(Type parent, RowCollection[] collections)
    {
        foreach (var collection in collections.Where(c => c is { IsNamed: true, IsLinks: false, IsOwned: false }))
        {
            // The rows of a tree are each other's parents, so no order of tables keeps their locks apart.
            var child = collection.Property.ItemType;
            if (!child.IsAssignableFrom(parent))
            {
                _parents.TryAdd((parent, collection.Name), new Parenthood(parent, collection));
            }

            AddParents(child, collection.Inner);
        }
    }

    /// <summary>In an order that is the same in every process.</summary>
    public IEnumerable<Parenthood> ParentsOf(Type child) =>
        from known in _parents
        where known.Value.Collection.Property.ItemType.IsAssignableFrom(child)
        orderby known.Key.Parent.FullName, known.Key.Collection
        select known.Value;

    public Aggregate[] Of(Type type) => _byType.GetValueOrDefault(type, []);

    /// <summary>The parts that an ETag of the type has for these endpoints.</summary>
    public AggregateTag[] TagsOf(Type type) => _tags.GetValueOrDefault(type, []);

    /// <summary>Has an entity that the app loaded shown as the endpoints would show it.</summary>
    public void Prepare(HttpContext http, object entity, Type type)
    {
        var all = Of(type);
        foreach (var (_, collections, loading) in all)
        {
            if (loading is not null)
            {
                ShownCollections.HideUnloaded(
                    entity,
                    collections,
                    (owner, path) => loading.IsUnloaded(http, owner, path[^1]),
                    []
                );
                ShownCollections.Sort(entity, collections, c => all.Any(any => any.Loading?.MayOrder(http, c) == true));
            }
        }
    }
}

using System.Reflection;
using PatchDelta.Model;

namespace PatchDelta.Writes;

/// <summary>
/// Reads and replaces a collection of entities. It goes to the field behind the property where there is one, so that
/// no setter runs, nothing is loaded lazily, and the property needs no setter.
/// </summary>
internal sealed class CollectionProperty
{
    private readonly FieldInfo? _field;
    private readonly Collection _collection;

    private CollectionProperty(Member member, FieldInfo? field, Collection collection)
    {
        Member = member;
        ItemType = collection.ItemType;
        _field = field;
        _collection = collection;
    }

    public Member Member { get; }

    public string Name => Member.Name;

    public Type ItemType { get; }

    /// <summary>Null unless the member is a list or a set that can be replaced.</summary>
    /// <param name="member">The property.</param>
    /// <param name="field">The field behind it, if that is known.</param>
    public static CollectionProperty? Of(Member member, FieldInfo? field = null)
    {
        field ??= member.HasStorage ? null : FieldNamedAfter(member);
        var canBeSet = field is not null || member.HasStorage;
        return canBeSet && Collection.Of(field?.FieldType ?? member.Type) is { KeyType: null } collection
            ? new CollectionProperty(member, field, collection)
            : null;
    }

    /// <summary>
    /// A collection with all of the entities. Two new ones have the same unset key, so a set that compares entities by
    /// their keys is made to compare them by reference.
    /// </summary>
    public static object Build(Collection collection, IReadOnlyCollection<object> items)
    {
        var built = collection.BuildOf(items);
        if (!collection.IsSet || collection.ItemType.IsValueType || collection.Entries(built).Count == items.Count)
        {
            return built;
        }

        var entities = Array.CreateInstance(collection.ItemType, items.Count);
        items.ToArray().CopyTo(entities, 0);
        var set = typeof(HashSet<>).MakeGenericType(collection.ItemType);
        return built.GetType() == set
            ? Activator.CreateInstance(set, entities, ReferenceEqualityComparer.Instance)!
            : throw new InvalidOperationException(
                $"A set of {collection.ItemType.Name} takes two different rows for one. Use a List or a HashSet for the collection."
            );
    }

    public object? Get(object owner) => _field is null ? Member.Get(owner) : _field.GetValue(owner);

    public List<object> ItemsOf(object owner) => Get(owner) is { } held ? _collection.ItemsIn(held) : [];

    /// <summary>Gives the owner a new collection, and leaves the one that it had as it is.</summary>
    public void Set(object owner, IReadOnlyCollection<object> items)
    {
        var collection = Build(_collection, items);
        if (_field is null)
        {
            Member.Restore(owner, collection);
        }
        else
        {
            _field.SetValue(owner, collection);
        }
    }

    private static FieldInfo? FieldNamedAfter(Member member) =>
        Accessors.FieldsOf(member.Property.DeclaringType).FirstOrDefault(f => Accessors.IsNamedAfter(f, member.Name));
}

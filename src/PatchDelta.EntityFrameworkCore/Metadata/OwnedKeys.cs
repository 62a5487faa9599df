using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.Shapes;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Metadata;

/// <summary>Finds the owned items that EF Core would refuse to track: those that have another's key.</summary>
internal sealed class OwnedKeys
{
    private static readonly Problem Repeated = Problem.Ambiguous(
        "Another item has the same key. Give each item a different key."
    );

    private readonly List<MemberError> _faults = [];

    /// <summary>For the types whose key leaves out their owner's, and so holds across all their lists.</summary>
    private readonly Dictionary<MappedType, HashSet<object>> _acrossOwners = [];

    public static List<MemberError> Check(MappedType type, object? before, object after)
    {
        var keys = new OwnedKeys();
        foreach (var part in type.Parts.Where(HasRows))
        {
            if (before is null || !part.Same(part.Get(before), part.Get(after)))
            {
                keys.Check(part, before, after, part.Name);
            }
        }

        return keys._faults;
    }

    // In JSON an item's place is its key.
    private static bool HasRows(MappedPart part) => part is { IsOwned: true, IsJson: false };

    /// <summary>The key, less its owner's part. None if EF Core makes up a part of it.</summary>
    private static MappedPart[] OwnKeyOf(MappedType type)
    {
        var owned = (IEntityType)type.Type;
        var key = owned.FindPrimaryKey()!.Properties.Except(owned.FindOwnership()!.Properties).ToList();
        MappedPart[] parts = [.. key.Select(property => type.Find(property.Name)).OfType<MappedPart>()];
        return parts.Length == key.Count ? parts : [];
    }

    /// <summary>False for one that is yet to be generated, and for null, which is refused as that.</summary>
    private static bool HasValue(MappedPart part, object item)
    {
        var isGenerated = part.Property is IProperty { ValueGenerated: not ValueGenerated.Never };
        return part.Get(item) is { } value && !(isGenerated && value.Equals(part.Property.Sentinel));
    }

    private void Check(MappedPart part, object? oldOwner, object owner, string path)
    {
        var type = part.Inner!;
        var old = oldOwner is null ? null : part.Get(oldOwner);
        if (part.IsCollection)
        {
            CheckItems(type, MappedPart.ItemsOf(old), MappedPart.ItemsOf(part.Get(owner)), path);
        }
        else if (part.Get(owner) is { } value)
        {
            CheckInside(type, old, value, path);
        }
    }

    private void CheckInside(MappedType type, object? old, object value, string path)
    {
        foreach (var part in type.Parts.Where(HasRows))
        {
            Check(part, old, value, $"{path}.{part.Name}");
        }
    }

    private void CheckItems(MappedType type, List<object?> held, List<object?> items, string path)
    {
        var key = OwnKeyOf(type);
        var comparer = new KeyComparer(key);
        var taken = TakenKeys(type, comparer);
        var alignment = new ItemPairing(items, held).ByIdentity();

        // An item that had its key before comes first, so that the one which took the key is blamed.
        foreach (var index in Enumerable.Range(0, items.Count).OrderByDescending(KeepsKey))
        {
            if (items[index] is { } item)
            {
                var place = FormattableString.Invariant($"{path}[{index}]");
                CheckKey(key, item, taken, place);
                CheckInside(type, Origin(index), item, place);
            }
        }

        object? Origin(int index) => alignment[index] is { } origin ? held[origin] : null;

        bool KeepsKey(int index) => Origin(index) is { } old && comparer.Equals(old, items[index]);
    }

    private void CheckKey(MappedPart[] key, object item, HashSet<object> taken, string place)
    {
        var hasKey = key.Length > 0 && key.All(part => HasValue(part, item));
        if (hasKey && !taken.Add(item))
        {
            _faults.Add(new MemberError(place, Repeated));
        }
    }

    private HashSet<object> TakenKeys(MappedType type, KeyComparer comparer)
    {
        var ofOwner = ((IEntityType)type.Type).FindOwnership()!.Properties;
        if (ofOwner.Any(property => property.IsPrimaryKey()))
        {
            return new HashSet<object>(comparer);
        }

        _acrossOwners.TryAdd(type, new HashSet<object>(comparer));
        return _acrossOwners[type];
    }

    /// <summary>Compares items by their keys, as the change tracker does.</summary>
    private sealed class KeyComparer(MappedPart[] key) : IEqualityComparer<object>
    {
        public new bool Equals(object? x, object? y) =>
            x is not null && y is not null && key.All(part => ComparerOf(part).Equals(part.Get(x), part.Get(y)));

        public int GetHashCode(object obj) =>
            key.Aggregate(0, (hash, part) => HashCode.Combine(hash, ComparerOf(part).GetHashCode(part.Get(obj))));

        private static ValueComparer ComparerOf(MappedPart part) => ((IProperty)part.Property).GetKeyValueComparer();
    }
}

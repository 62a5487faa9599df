using Microsoft.EntityFrameworkCore.ChangeTracking;
using Microsoft.EntityFrameworkCore.Storage;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>
/// Npgsql refuses a time whose kind or offset is not its column's, and a client can send any. This gives each the form
/// that the SQL store would: a time with no zone is UTC, and a column with no zone gets the UTC clock.
/// </summary>
internal static class ZonedTimes
{
    public static void Fit(EntityEntry root)
    {
        foreach (var entry in OwnedEntry.WithOwned(root))
        {
            var isNew = entry.State == EntityState.Added;
            foreach (var property in entry.Metadata.GetFlattenedProperties().Where(HoldsTimes).Select(entry.Property))
            {
                if (isNew || property.IsModified)
                {
                    Fit(property);
                }
            }

            foreach (var items in CollectionsIn(entry.ComplexCollections, entry.ComplexProperties))
            {
                if (isNew || items.IsModified)
                {
                    Fit(items);
                }
            }
        }
    }

    public static object[] FitKey(object[] key, IEntityType type)
    {
        var properties = type.FindPrimaryKey()?.Properties ?? [];
        return properties.Any(IsPlainTime) ? [.. key.Zip(properties, FitPart)] : key;

        static object FitPart(object value, IProperty property) =>
            IsPlainTime(property) ? Fitted(value, property.GetRelationalTypeMapping().StoreType) ?? value : value;
    }

    private static IEnumerable<ComplexCollectionEntry> CollectionsIn(
        IEnumerable<ComplexCollectionEntry> own,
        IEnumerable<ComplexPropertyEntry> objects
    ) =>
        own.Concat(
            objects
                .Where(inner => inner.CurrentValue is not null)
                .SelectMany(inner => CollectionsIn(inner.ComplexCollections, inner.ComplexProperties))
        );

    /// <summary>A complex collection is written whole, so all its items must fit.</summary>
    private static void Fit(ComplexCollectionEntry items)
    {
        var times = items.Metadata.ComplexType.GetFlattenedProperties().Where(HoldsTimes).ToList();
        var count = MappedPart.ItemsOf(items.CurrentValue).Count;
        foreach (var item in Enumerable.Range(0, count).Select(index => items[index]))
        {
            times.ForEach(time => Fit(item.Property(time)));
            foreach (var inner in CollectionsIn(item.ComplexCollections, item.ComplexProperties))
            {
                Fit(inner);
            }
        }
    }

    private static void Fit(PropertyEntry property)
    {
        var mapping = property.Metadata.GetRelationalTypeMapping();
        var fitted = mapping.ElementTypeMapping is RelationalTypeMapping ofItems
            ? FittedItems(property.CurrentValue, ofItems.StoreType)
            : Fitted(property.CurrentValue, mapping.StoreType);
        if (fitted is not null)
        {
            // EF Core passes over a value that equals the current one, and a kind is no part of that.
            property.CurrentValue = Another(fitted);
            property.CurrentValue = fitted;
        }
    }

    private static object Another(object value) =>
        value switch
        {
            DateTime time => time.AddTicks(time.Ticks == 0 ? 1 : -1),
            DateTimeOffset => value,
            _ => Collection.Of(value.GetType())!.Build([]),
        };

    private static bool HoldsTimes(IProperty property) =>
        IsPlainTime(property.GetTypeMapping().ElementTypeMapping ?? property.GetTypeMapping());

    private static bool IsPlainTime(IProperty property) => IsPlainTime(property.GetTypeMapping());

    private static bool IsPlainTime(CoreTypeMapping mapping) =>
        MappedType.IsTime(mapping.ClrType) && mapping.Converter is null;

    /// <summary>Null if all the items fit as they are.</summary>
    private static object? FittedItems(object? value, string storeType)
    {
        if (value is null || Collection.Of(value.GetType()) is not { } collection)
        {
            return null;
        }

        var entries = collection.Entries(value);
        return entries.Exists(entry => Fitted(entry.Item, storeType) is not null)
            ? collection.Build(entries.Select(entry => (entry.Key, Fitted(entry.Item, storeType) ?? entry.Item)))
            : null;
    }

    /// <summary>Null if the value fits as it is.</summary>
    private static object? Fitted(object? value, string storeType)
    {
        if (!storeType.StartsWith("timestamp", StringComparison.Ordinal))
        {
            return null;
        }

        var holdsInstants =
            storeType.StartsWith("timestamptz", StringComparison.Ordinal)
            || storeType.EndsWith("with time zone", StringComparison.Ordinal);
        var kind = holdsInstants ? DateTimeKind.Utc : DateTimeKind.Unspecified;
        return value switch
        {
            DateTime time when time.Kind != kind => DateTime.SpecifyKind(ValueText.WithoutLocalZone(time), kind),
            DateTimeOffset { Offset.Ticks: not 0 } time => time.ToUniversalTime(),
            _ => null,
        };
    }
}

using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.EntityFrameworkCore.Metadata;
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
        foreach (var entry in TrackerState.WithOwned(root))
        {
            foreach (var property in entry.Metadata.GetFlattenedProperties().Where(IsPlainTime))
            {
                var value = entry.Property(property);
                var isWritten = entry.State == EntityState.Added || value.IsModified;
                if (
                    isWritten && Fitted(value.CurrentValue, property.GetRelationalTypeMapping().StoreType) is { } fitted
                )
                {
                    // EF Core passes over a value that equals the current one, and a kind is no part of that.
                    value.CurrentValue = fitted is DateTime time ? Another(time) : fitted;
                    value.CurrentValue = fitted;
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

    private static DateTime Another(DateTime time) => time.AddTicks(time.Ticks == 0 ? 1 : -1);

    private static bool IsPlainTime(IProperty property) =>
        MappedType.IsTime(property.ClrType) && property.GetTypeMapping().Converter is null;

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

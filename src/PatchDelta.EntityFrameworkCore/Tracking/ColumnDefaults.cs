using Microsoft.EntityFrameworkCore.ChangeTracking;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.EntityFrameworkCore.Update;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>
/// In a new child or owned object, EF Core takes a value such as 0 for one that is not set, and leaves its column to the
/// database's default. This has the value stored where a client sent it.
/// </summary>
internal sealed class ColumnDefaults
{
    private readonly List<(PropertyEntry Property, object? Value)> _skipped = [];

    /// <summary>Call it before each save.</summary>
    public void Prepare(OwnedEntry owned, bool hasRow, Func<string, bool> isSentDefault)
    {
        if (owned.Entry.State != EntityState.Added || owned.Part.IsJson)
        {
            return;
        }

        var unset = owned.Entry.Properties.Where(IsLeftToDatabase).ToList();
        var sent = unset.FindAll(property => isSentDefault($"{owned.Path}.{property.Metadata.Name}"));
        if (hasRow && unset.Count > 0)
        {
            WriteAsUpdate(owned.Entry, unset.Except(sent));
            return;
        }

        _skipped.AddRange(sent.Select(property => (property, property.CurrentValue)));
    }

    /// <summary>The same for a new entity or child, and for the objects that it owns.</summary>
    public void Prepare(EntityEntry child, Func<string, bool> isSent)
    {
        if (child.State != EntityState.Added)
        {
            return;
        }

        var sent = ColumnsOf(child.Properties, child.ComplexProperties, "")
            .Where(column => IsLeftToDatabase(column.Property) && isSent(column.Path));
        _skipped.AddRange(sent.Select(column => (column.Property, column.Property.CurrentValue)));
        foreach (var owned in OwnedEntry.AllOf(child))
        {
            Prepare(owned, hasRow: false, isSent);
        }
    }

    /// <summary>
    /// Call it after the last save. It writes below the context, so that the app's interceptors do not run again.
    /// </summary>
    public async ValueTask WriteSkippedAsync(DbContext context, CancellationToken cancellationToken)
    {
        var skipped = _skipped.FindAll(column => column.Property.EntityEntry.State == EntityState.Unchanged);
        if (skipped.Count == 0)
        {
            return;
        }

        foreach (var (property, value) in skipped)
        {
            property.CurrentValue = value;
            property.IsModified = true;
        }

        var objects = skipped
            .Select(column => column.Property.EntityEntry.Entity)
            .ToHashSet(ReferenceEqualityComparer.Instance);
        var pending = context.GetService<IUpdateAdapterFactory>().Create().GetEntriesToSave();
        List<IUpdateEntry> entries = [.. pending.Where(entry => objects.Contains(entry.ToEntityEntry().Entity))];
        await context.GetService<IDatabase>().SaveChangesAsync(entries, cancellationToken).ConfigureAwait(false);
        skipped.ForEach(column => column.Property.MarkStored());
    }

    /// <summary>An object's own, and those of its complex properties.</summary>
    private static IEnumerable<(PropertyEntry Property, string Path)> ColumnsOf(
        IEnumerable<PropertyEntry> own,
        IEnumerable<ComplexPropertyEntry> objects,
        string prefix
    ) =>
        objects
            .Where(inner => inner.CurrentValue is not null)
            .SelectMany(inner =>
                ColumnsOf(inner.Properties, inner.ComplexProperties, $"{prefix}{inner.Metadata.Name}.")
            )
            .Concat(own.Select(property => (property, prefix + property.Metadata.Name)));

    private static bool IsLeftToDatabase(PropertyEntry entry)
    {
        var property = entry.Metadata;
        var hasDefault = property.ValueGenerated == ValueGenerated.OnAdd && !property.IsKey();
        var isWritable = property.GetAfterSaveBehavior() == PropertySaveBehavior.Save;
        return hasDefault && isWritable && property.GetValueComparer().Equals(entry.CurrentValue, property.Sentinel);
    }

    /// <summary>The owner's row is there, so no INSERT will apply a default, and the column would stay NULL.</summary>
    private static void WriteAsUpdate(EntityEntry entry, IEnumerable<PropertyEntry> leftOut)
    {
        foreach (var property in leftOut)
        {
            if (property.Metadata.TryGetDefaultValue(out var value))
            {
                property.CurrentValue = value;
            }
        }

        entry.State = EntityState.Modified;
    }
}

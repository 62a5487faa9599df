using System.Data.Common;
using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.Sql.Dialects;

namespace PatchDelta.EntityFrameworkCore.Locking;

/// <summary>A <c>SaveChanges</c> of the app's that failed, and that EF Core took back to a savepoint.</summary>
internal static class UndoneSave
{
    /// <summary>Whether it may have written an index that has not gone back with its row.</summary>
    public static bool MayHaveHarmedIndex(DbContext context, LockRules locks, DbUpdateException error)
    {
        var usedSavepoint = context.Database is { AutoSavepointsEnabled: true, CurrentTransaction: not null };
        if (!usedSavepoint || locks.UnsafeIndexQuery is not { } query)
        {
            return false;
        }

        // The statement that failed has undone itself, and an undone INSERT does no harm.
        var written = context
            .ChangeTracker.Entries()
            .Where(entry => entry.State is EntityState.Modified or EntityState.Deleted)
            .Where(entry => !error.Entries.Any(failed => failed.Entity == entry.Entity))
            .SelectMany(WrittenColumns)
            .ToHashSet(StringComparer.OrdinalIgnoreCase);
        return written.Count > 0 && written.Overlaps(ReadIndexedColumns(context, query));
    }

    private static IEnumerable<string> WrittenColumns(EntityEntry entry) =>
        entry
            .Metadata.GetFlattenedProperties()
            .Where(property => entry.State == EntityState.Deleted || entry.Property(property).IsModified)
            .SelectMany(property => property.GetTableColumnMappings())
            .Select(mapping => $"{mapping.Column.Table.Name}.{mapping.Column.Name}");

    private static List<string> ReadIndexedColumns(DbContext context, string query)
    {
        var columns = new List<string>();
        try
        {
            using var command = ContextTransaction.CreateCommand(context, null);
            command.CommandText = query;
            using var reader = command.ExecuteReader();
            while (reader.Read())
            {
                columns.Add($"{reader.GetString(0)}.{reader.GetString(1)}");
            }
        }
        catch (Exception e) when (e is DbException or InvalidOperationException)
        {
            // The connection has broken, and the save's own error is the one to report.
        }

        return columns;
    }
}

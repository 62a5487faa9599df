using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Stores.Sql;
using PatchDelta.EntityFrameworkCore.Locking;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Saving;

/// <summary>
/// Says what an error of EF Core's or of its database means, and finds the member behind it in the model.
/// </summary>
internal sealed class ContextFailures(StoreSettings settings)
{
    private readonly DatabaseErrorHandler _sql = new(settings);

    /// <summary>Null for an error that is not known, which stays an exception.</summary>
    /// <param name="exception">The error.</param>
    /// <param name="dialect">The context's database, if it is known.</param>
    /// <param name="entity">The tracked entity, if it has been loaded.</param>
    /// <param name="changed">What was changed in it.</param>
    /// <param name="child">The entity's mapping, if it is a child of the endpoint's.</param>
    public StoreFailure? Explain(
        Exception exception,
        Dialect? dialect,
        object? entity,
        List<Difference> changed,
        TableMap? child = null
    )
    {
        switch (exception)
        {
            case EntityChangedException:
                return new StoreFailure(StoreFailureKind.ChangedAfterChecks);
            case DbUpdateConcurrencyException:
                return StoreFailure.Stale;
            case InvalidOperationException when IsCircularDependency(exception):
                return new StoreFailure(StoreFailureKind.Conflict);
        }

        var failure = _sql.Classify(exception, dialect, child) ?? OfUnsendableValue(exception);
        if (failure is null)
        {
            return _sql.RefusalOf(exception);
        }

        var suspects = failure.IsAboutData && MayConcern(exception, entity) ? changed : [];
        var named = failure with { Constraint = failure.Constraint ?? UniqueIndexOf(failure, suspects) };
        return _sql.Explain(named, suspects.ConvertAll(change => new ContextColumn(change, dialect)), child);
    }

    /// <summary>
    /// EF Core sends nothing when it finds no order for its UPDATEs, as when two rows swap a unique value.
    /// </summary>
    private static bool IsCircularDependency(Exception exception) =>
        exception.Message.Contains("circular dependency was detected in the data", StringComparison.Ordinal)
        && exception.Message.Contains("Index {", StringComparison.Ordinal);

    /// <summary>The driver itself refuses some values, such as a time of the wrong kind in an array.</summary>
    private static DatabaseError? OfUnsendableValue(Exception exception) =>
        exception is DbUpdateException { InnerException: ArgumentException or OverflowException }
            ? new DatabaseError(DatabaseErrorKind.BadValue, "driver")
            : null;

    /// <summary>
    /// False if the statement that failed was for other entities, such as a row that the handler added.
    /// </summary>
    private static bool MayConcern(Exception exception, object? entity) =>
        exception is DbUpdateException update
        && (
            update.Entries.Count == 0 || update.Entries.Any(entry => entry.Entity == entity || entry.Metadata.IsOwned())
        );

    /// <summary>
    /// SQLite names a unique index's columns alone, and the app may have mapped its name to a message.
    /// </summary>
    private static string? UniqueIndexOf(DatabaseError failure, List<Difference> changed) =>
        changed
            .Select(change => change.Part.Property)
            .OfType<IProperty>()
            .SelectMany(property => property.GetContainingIndexes())
            .Where(index => index.IsUnique && failure.Kind == DatabaseErrorKind.Unique)
            .FirstOrDefault(index =>
                index
                    .Properties.SelectMany(ContextColumn.NamesOf)
                    .ToHashSet(StringComparer.OrdinalIgnoreCase)
                    .SetEquals(failure.Columns)
            )
            ?.GetDatabaseName();
}

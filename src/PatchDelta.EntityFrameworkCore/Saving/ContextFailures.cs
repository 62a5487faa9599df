using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Stores.Sql;
using PatchDelta.EntityFrameworkCore.Locking;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Running;

namespace PatchDelta.EntityFrameworkCore.Saving;

/// <summary>
/// Says what an error of EF Core's or of its database means, and finds the member behind it in the model.
/// </summary>
internal sealed class ContextFailures(StoreSettings settings)
{
    private readonly SqlFailures _sql = new(settings);

    public StoreFailure OutcomeUnknown(Failure failure) => _sql.OutcomeUnknown(failure);

    /// <summary>Null for an error that is not known, which stays an exception.</summary>
    /// <param name="exception">The error.</param>
    /// <param name="dialect">The context's database, if it is known.</param>
    /// <param name="entity">The tracked entity, if it has been loaded.</param>
    /// <param name="changed">What was changed in it.</param>
    public StoreFailure? Explain(Exception exception, Dialect? dialect, object? entity, List<Difference> changed)
    {
        switch (exception)
        {
            case EntityChangedException:
                return new StoreFailure(StoreFailureKind.Superseded);
            case DbUpdateConcurrencyException:
                return new StoreFailure(StoreFailureKind.Stale);
            case InvalidOperationException when FoundNoOrder(exception):
                return new StoreFailure(StoreFailureKind.Conflict);
        }

        var failure = _sql.Classify(exception, dialect) ?? OfUnsendableValue(exception);
        if (failure is null)
        {
            return null;
        }

        var suspects = failure.IsAboutData && MayConcern(exception, entity) ? changed : [];
        var named = failure with { Constraint = failure.Constraint ?? UniqueIndexOf(failure, suspects) };
        var explained = _sql.Explain(named, update: null);
        return explained.Faults is [{ Member: "" } fault] && Blamed(named, suspects) is { } member
            ? explained with
            {
                Faults = [fault with { Member = member.Name }],
            }
            : explained;
    }

    /// <summary>
    /// EF Core sends nothing when it finds no order for its UPDATEs, as when two rows swap a unique value.
    /// </summary>
    private static bool FoundNoOrder(Exception exception) =>
        exception.Message.Contains("circular dependency was detected in the data", StringComparison.Ordinal)
        && exception.Message.Contains("Index {", StringComparison.Ordinal);

    /// <summary>The driver itself refuses some values, such as a time of the wrong kind in an array.</summary>
    private static Failure? OfUnsendableValue(Exception exception) =>
        exception is DbUpdateException { InnerException: ArgumentException or OverflowException }
            ? new Failure(FailureKind.BadValue, "driver")
            : null;

    /// <summary>
    /// False if the statement that failed was for other entities, such as a row that the handler added.
    /// </summary>
    private static bool MayConcern(Exception exception, object? entity) =>
        exception is DbUpdateException update
        && (
            update.Entries.Count == 0 || update.Entries.Any(entry => entry.Entity == entity || entry.Metadata.IsOwned())
        );

    private static Difference? Blamed(Failure failure, List<Difference> changed)
    {
        if (failure.Columns.Length > 0)
        {
            return changed.Find(change => IsIn(failure.Columns, change));
        }

        var constraint = failure.Constraint ?? "";
        var named = changed.Find(change => ConstraintsOn(change).Contains(constraint, StringComparer.OrdinalIgnoreCase))
            ?? changed
                .Where(change => ColumnsOf(change).Any(column => Blame.IsNamedIn(constraint, column)))
                .MaxBy(change => change.Part.Name.Length);
        return named ?? (changed.FindAll(change => CouldCause(failure.Kind, change)) is [var only] ? only : null);
    }

    private static bool CouldCause(FailureKind kind, Difference change)
    {
        if (kind == FailureKind.ForeignKey && change.Part.Property is IProperty property && !property.IsForeignKey())
        {
            return false;
        }

        return Blame.CouldCause(kind, change.Part.Stored(change.After));
    }

    private static bool IsIn(string[] columns, Difference change) =>
        ColumnsOf(change).Intersect(columns, StringComparer.OrdinalIgnoreCase).Any();

    private static IEnumerable<string> ColumnsOf(Difference change) =>
        change.Part.Property is IProperty property ? ColumnsOf(property) : [];

    private static IEnumerable<string> ColumnsOf(IProperty property) =>
        property.GetTableColumnMappings().Select(mapping => mapping.Column.Name);

    private static IEnumerable<string?> ConstraintsOn(Difference change) =>
        change.Part.Property is IProperty property
            ?
            [
                .. property.GetContainingIndexes().Select(index => index.GetDatabaseName()),
                .. property.GetContainingForeignKeys().Select(key => key.GetConstraintName()),
            ]
            : [];

    /// <summary>
    /// SQLite names a unique index's columns alone, and the app may have mapped its name to a message.
    /// </summary>
    private static string? UniqueIndexOf(Failure failure, List<Difference> changed) =>
        changed
            .Select(change => change.Part.Property)
            .OfType<IProperty>()
            .SelectMany(property => property.GetContainingIndexes())
            .Where(index => index.IsUnique && failure.Kind == FailureKind.Unique)
            .FirstOrDefault(index =>
                index
                    .Properties.SelectMany(ColumnsOf)
                    .ToHashSet(StringComparer.OrdinalIgnoreCase)
                    .SetEquals(failure.Columns)
            )
            ?.GetDatabaseName();
}

using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;
using PatchDelta.Values;

namespace PatchDelta.Sql.Running;

/// <summary>Finds the member behind a database's refusal, and says it with none of the database's words.</summary>
internal static class Blame
{
    public static readonly Problem LeavesView = new(
        DeltaErrorCodes.Invalid,
        "With this change the entity would leave the view that it is read through."
    );

    /// <param name="failure">A refusal of data, not a busy or broken connection.</param>
    /// <param name="map">The entity's table.</param>
    /// <param name="update">The statement that failed; null if it was another, such as the handler's own.</param>
    public static Refusal Explain(Failure failure, TableMap map, UpdateStatement? update)
    {
        var problem = failure.Kind switch
        {
            FailureKind.Unique => Problem.InUse,
            FailureKind.ForeignKey => Problem.BrokenReference,
            FailureKind.NotNull => Problem.Null,
            FailureKind.TooLong => Problem.Range("The value is too long."),
            FailureKind.OutOfRange => Problem.Range("The value is out of range."),
            FailureKind.BadValue => ColumnCodec.Unstorable,
            _ => Problem.Rejected,
        };
        var isConflict = failure.Kind is FailureKind.Unique or FailureKind.ForeignKey;
        var meaning = failure.Meaning ?? map.Constraints.GetValueOrDefault(failure.Constraint ?? "");
        if (meaning is not null)
        {
            return new Refusal(isConflict, [(meaning.Member, problem with { Message = meaning.Message })]);
        }

        var column = update is null ? null : FindColumn(failure, update.Assignments);
        return new Refusal(isConflict, [(column?.Path, problem)]);
    }

    /// <summary>
    /// For a locked row that is not found after its UPDATE. If the UPDATE reached it, its new values have hidden it.
    /// </summary>
    public static async Task<Refusal> ExplainAbsenceAsync(
        Database database,
        TableSql table,
        UpdateStatement update,
        bool isCounted,
        CancellationToken cancellationToken
    )
    {
        if (
            !isCounted
            && !await UpdateEvidence.IsRedirectedAsync(database, table, cancellationToken).ConfigureAwait(false)
        )
        {
            return Refusal.Stale;
        }

        var member = update.Assignments is [var only] ? only.Column.Path : null;
        return new Refusal(IsConflict: false, [(member, LeavesView)]);
    }

    private static ColumnMap? FindColumn(Failure failure, List<Assignment> written)
    {
        var columns = written.Select(a => a.Column);
        if (failure.Columns.Length > 0)
        {
            return columns.FirstOrDefault(c => failure.Columns.Contains(c.Name, StringComparer.OrdinalIgnoreCase));
        }

        return NamedIn(failure.Constraint ?? "", columns) ?? OnlySuspect(failure.Kind, written);
    }

    /// <summary>By convention a constraint's name holds its column's, as in customers_email_key.</summary>
    public static bool IsNamedIn(string constraint, string column)
    {
        var words = string.Concat(constraint.Select(c => char.IsLetterOrDigit(c) ? c : '_'));
        return $"_{words}_".Contains($"_{column}_", StringComparison.OrdinalIgnoreCase);
    }

    private static ColumnMap? NamedIn(string constraint, IEnumerable<ColumnMap> columns) =>
        columns.Where(c => IsNamedIn(constraint, c.Name)).MaxBy(c => c.Name.Length);

    private static ColumnMap? OnlySuspect(FailureKind kind, List<Assignment> written)
    {
        if (kind == FailureKind.TooLong && written.Find(IsTooLong).Column is { } tooLong)
        {
            return tooLong;
        }

        var suspects = written.FindAll(a => CouldCause(kind, a.Stored));
        return suspects is [var only] ? only.Column : null;
    }

    private static bool IsTooLong(Assignment assignment) =>
        assignment.Column.Facts is { } column && ColumnFit.IsTooLong(assignment.Stored, column);

    public static bool CouldCause(FailureKind kind, object? stored) =>
        kind switch
        {
            FailureKind.NotNull => stored is null,
            FailureKind.TooLong => stored is string or byte[] or JsonDocumentValue or HandledValue,
            FailureKind.OutOfRange => stored is not (null or string or byte[] or bool or Guid),
            FailureKind.BadValue or FailureKind.ForeignKey => stored is not (null or bool),
            _ => true,
        };
}

using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.Sql.Execution;

/// <summary>
/// Turns a database's refusal into a failure with none of the database's words, and finds the member behind it. Both
/// stores use it.
/// </summary>
internal static class ErrorTranslator
{
    /// <param name="error">A refusal of data, not a busy or broken connection.</param>
    /// <param name="map">Has what the app has said of the entity's constraints.</param>
    /// <param name="written">The changed columns. None if the statement was another, such as the handler's own.</param>
    public static StoreFailure Translate(DatabaseError error, TableMap map, IReadOnlyList<ColumnWrite> written)
    {
        var column = FindColumn(error, written);
        var problem = error.Kind switch
        {
            DatabaseErrorKind.Unique => Problem.InUse,
            DatabaseErrorKind.ForeignKey => Problem.BrokenReference,
            DatabaseErrorKind.NotNull => Problem.Null,
            DatabaseErrorKind.TooLong => TooLong(column?.ExceededLength),
            DatabaseErrorKind.Check => Problem.Rejected.Breaking("check"),
            DatabaseErrorKind.OutOfRange => Problem.Range("The value is out of range.").Breaking("range"),
            DatabaseErrorKind.BadValue => Problem.Unstorable,
            _ => Problem.Rejected,
        };
        var isConflict = error.Kind is DatabaseErrorKind.Unique or DatabaseErrorKind.ForeignKey;
        var meaning = error.Meaning ?? map.Constraints.GetValueOrDefault(error.Constraint ?? "");
        var fault = meaning is null
            ? new MemberError(column?.Member ?? "", problem)
            : new MemberError(meaning.Member.Name, problem with { Message = meaning.Message });
        return new StoreFailure(isConflict ? StoreFailureKind.Conflict : StoreFailureKind.Invalid, fault);
    }

    private static Problem TooLong(int? most) =>
        Problem.Range("The value is too long.").Breaking("maxLength", most is null ? [] : [("max", most)]);

    /// <summary>By the columns that the error names, or else by its constraint, or else as the only suspect.</summary>
    private static ColumnWrite? FindColumn(DatabaseError error, IReadOnlyList<ColumnWrite> written)
    {
        var anyCase = StringComparer.OrdinalIgnoreCase;
        if (error.Columns.Length > 0)
        {
            return written.FirstOrDefault(column => column.Names.Intersect(error.Columns, anyCase).Any());
        }

        var constraint = error.Constraint ?? "";
        return written.FirstOrDefault(column => column.Constraints.Contains(constraint, anyCase))
            ?? NamedIn(constraint, written)
            ?? OnlySuspect(error.Kind, written);
    }

    /// <summary>By convention a constraint's name holds its column's, as in customers_email_key.</summary>
    private static ColumnWrite? NamedIn(string constraint, IReadOnlyList<ColumnWrite> written)
    {
        var words = $"_{string.Concat(constraint.Select(c => char.IsLetterOrDigit(c) ? c : '_'))}_";
        return written
            .Where(column => column.Names.Any(name => words.Contains($"_{name}_", StringComparison.OrdinalIgnoreCase)))
            .MaxBy(column => column.Names.Max(name => name.Length));
    }

    private static ColumnWrite? OnlySuspect(DatabaseErrorKind kind, IReadOnlyList<ColumnWrite> written)
    {
        if (kind == DatabaseErrorKind.TooLong && written.FirstOrDefault(column => column.IsTooLong) is { } tooLong)
        {
            return tooLong;
        }

        return written.Where(column => CouldCause(kind, column)).ToList() is [var only] ? only : null;
    }

    private static bool CouldCause(DatabaseErrorKind kind, ColumnWrite column) =>
        kind switch
        {
            DatabaseErrorKind.NotNull => column.StoredForm is null,
            DatabaseErrorKind.TooLong => column.StoredForm is string or byte[] or JsonDocumentValue or TypeHandlerValue,
            DatabaseErrorKind.OutOfRange => column.StoredForm is not (null or string or byte[] or bool or Guid),
            DatabaseErrorKind.ForeignKey when !column.MayBeForeignKey => false,
            DatabaseErrorKind.BadValue or DatabaseErrorKind.ForeignKey => column.StoredForm is not (null or bool),
            _ => true,
        };
}

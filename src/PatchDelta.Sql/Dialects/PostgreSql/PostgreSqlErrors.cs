using System.Data.Common;

namespace PatchDelta.Sql.Dialects.PostgreSql;

/// <summary>PostgreSQL's error codes, and the names in its errors.</summary>
internal sealed class PostgreSqlErrors : ErrorRules
{
    public override bool AbortsTransaction => true;

    public override bool MeansTransactionEnded(DbException error) => error.SqlState is "25P01" or "25P02";

    public override IEnumerable<string?> CodesOf(DbException error) =>
        [DriverProperty.Of(error, "MessageText") as string, error.SqlState];

    public override string? AdviceFor(DbException error, string table)
    {
        var rejectsClause =
            error.SqlState is "0A000" && error.Message.Contains("FOR NO KEY UPDATE", StringComparison.Ordinal);
        var rejectsRelation = error.SqlState is "42809" && RoutineOf(error) is "CheckValidRowMarkRel";
        return rejectsClause || rejectsRelation
            ? $"A row of '{table}' cannot be locked, so it cannot be patched safely. "
                + "PostgreSQL cannot lock the rows of a materialized view, or of a view with an outer join, "
                + "DISTINCT, GROUP BY or a window function. "
                + "Map the entity to the table itself, or have the view read the other tables in "
                + "subqueries of its select list."
            : null;
    }

    public override DatabaseError? Classify(Exception error)
    {
        if (error is not DbException { SqlState: var state, IsTransient: var isTransient })
        {
            return null;
        }

        DatabaseErrorKind? kind = state switch
        {
            "23505" or "23P01" => DatabaseErrorKind.Unique,
            "23503" or "23001" => DatabaseErrorKind.ForeignKey,
            "23514" or "44000" => DatabaseErrorKind.Check,
            "23502" or "22004" => DatabaseErrorKind.NotNull,
            "22001" or "54000" => DatabaseErrorKind.TooLong,
            "22003" or "22008" or "22015" => DatabaseErrorKind.OutOfRange,
            "22007" or "22009" or "22021" or "22026" or "2200M" or "2200N" or "22P02" or "22P05" =>
                DatabaseErrorKind.BadValue,

            // An expression failed on the data, as in a division by zero.
            ['2', '2', ..] => DatabaseErrorKind.Check,

            // A missing grant has the same code, and the message is in the server's language.
            "42501" when RoutineOf(error) is "ExecWithCheckOptions" => DatabaseErrorKind.Forbidden,
            "55P03" or "40P01" or "40001" or "57014" or "25006" => DatabaseErrorKind.Busy,
            "57P01" or "57P02" or "57P03" or "57P05" or "25P03" or "25P04" => DatabaseErrorKind.Unreachable,
            ['0', '8', ..] or ['5', '3', ..] or "58000" or "58030" => DatabaseErrorKind.Unreachable,
            null when isTransient => DatabaseErrorKind.Unreachable,
            _ => null,
        };
        if (kind is null)
        {
            return null;
        }

        return new DatabaseError(
            kind.Value,
            state ?? "connection",
            DriverProperty.Of(error, "ConstraintName") as string
        )
        {
            Columns = DriverProperty.Of(error, "ColumnName") is string column ? [column] : [],
        };
    }

    private static string? RoutineOf(Exception error) => DriverProperty.Of(error, "Routine") as string;
}

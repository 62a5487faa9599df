using System.Data.Common;

namespace PatchDelta.Sql.Dialects.PostgreSql;

/// <summary>PostgreSQL's error codes, and the names in its errors.</summary>
internal sealed class PostgreSqlErrors : ErrorRules
{
    public override bool AbortsTransaction => true;

    public override bool MeansTransactionEnded(DbException error) => error.SqlState is "25P01" or "25P02";

    public override Failure? Classify(Exception error)
    {
        if (error is not DbException { SqlState: var state, IsTransient: var isTransient })
        {
            return null;
        }

        FailureKind? kind = state switch
        {
            "23505" or "23P01" => FailureKind.Unique,
            "23503" or "23001" => FailureKind.ForeignKey,
            "23514" => FailureKind.Check,
            "23502" => FailureKind.NotNull,
            "22001" or "54000" => FailureKind.TooLong,
            "22003" or "22008" or "22015" => FailureKind.OutOfRange,
            "22007" or "22009" or "22021" or "22026" or "2200M" or "2200N" or "22P02" or "22P05" =>
                FailureKind.BadValue,
            "55P03" or "40P01" or "40001" or "57014" => FailureKind.Busy,
            "53300" or "57P01" or "57P02" or "57P03" or "57P05" or "25P03" or ['0', '8', ..] => FailureKind.Unreachable,
            null when isTransient => FailureKind.Unreachable,
            _ => null,
        };
        if (kind is null)
        {
            return null;
        }

        return new Failure(kind.Value, state ?? "connection", DriverProperty.Of(error, "ConstraintName") as string)
        {
            Columns = DriverProperty.Of(error, "ColumnName") is string column ? [column] : [],
        };
    }
}

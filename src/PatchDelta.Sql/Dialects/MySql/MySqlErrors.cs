using System.Data.Common;
using System.Globalization;
using System.Text.RegularExpressions;

namespace PatchDelta.Sql.Dialects.MySql;

/// <summary>MySQL's error codes, and the names in its errors.</summary>
internal sealed partial class MySqlErrors : ErrorRules
{
    public override bool MeansTransactionEnded(DbException error) => DriverProperty.Of(error, "Number") is 1305;

    public override IEnumerable<string?> CodesOf(DbException error) =>
        [
            error.Message,
            Convert.ToString(DriverProperty.Of(error, "Number"), CultureInfo.InvariantCulture),
            error.SqlState,
        ];

    /// <summary>
    /// REPEATABLE READ would be accepted, but there a loader's conditions are asked of an old snapshot.
    /// </summary>
    public override string? AdviceFor(DbException error, string table) =>
        DriverProperty.Of(error, "Number") is 1665
            ? $"A patch of '{table}' runs at READ COMMITTED, which the server cannot log with binlog_format=STATEMENT. Set binlog_format to MIXED or ROW."
            : null;

    public override DatabaseError? Classify(Exception error)
    {
        if (DriverProperty.Of(error, "Number") is not int number)
        {
            return null;
        }

        // An expression failed on the data. As a mere warning that gives NULL, which the table's owner has accepted.
        // MySql.Data gives no SQLSTATE, so the usual ones are also known by number.
        var isDataError =
            number is 1365 or 1367 or 1411 or 1416 or 1441 or 3141 || error is DbException { SqlState: ['2', '2', ..] };
        var kind = number == 1441 ? DatabaseErrorKind.OutOfRange : DatabaseErrorKind.Check;
        return Classify(number, error.Message)
            ?? (isDataError ? new DatabaseError(kind, number.ToString(CultureInfo.InvariantCulture)) : null);
    }

    /// <summary>For an error or a warning.</summary>
    public static DatabaseError? Classify(int number, string message)
    {
        DatabaseErrorKind? kind = number switch
        {
            1062 or 1586 => DatabaseErrorKind.Unique,
            1451 or 1452 or 1216 or 1217 => DatabaseErrorKind.ForeignKey,
            4025 or 3819 or 1369 => DatabaseErrorKind.Check,
            1048 => DatabaseErrorKind.NotNull,
            1406 or 1153 => DatabaseErrorKind.TooLong,
            1264 or 1690 => DatabaseErrorKind.OutOfRange,
            1265 or 1292 or 1366 or 1525 or 1267 or 3140 or 3988 => DatabaseErrorKind.BadValue,
            1205 or 1213 or 1020 or 1317 or 1206 or 1637 => DatabaseErrorKind.Busy,

            // A read-only server, a statement's time-out, and a cluster's rollback.
            1290 or 1792 or 1836 or 1969 or 3024 or 3101 => DatabaseErrorKind.Busy,

            // No disk, memory or quota is left, or a cluster's node is not ready.
            1021 or 1037 or 1041 or 1114 or 1135 or 1226 or 1047 => DatabaseErrorKind.Unreachable,
            -1 or 1040 or 1042 or 1053 or 1203 or 1927 or 2006 or 2013 or 4031 => DatabaseErrorKind.Unreachable,
            _ => null,
        };
        if (kind is null)
        {
            return null;
        }

        // A message quotes the client's value first, so only its end is believed.
        var pattern = kind switch
        {
            DatabaseErrorKind.Unique => KeyName(),
            DatabaseErrorKind.ForeignKey or DatabaseErrorKind.Check => ConstraintName(),
            _ => ColumnName(),
        };
        var names = pattern.Match(message).Groups;
        var constraint = names["constraint"].Success ? names["constraint"].Value : null;
        return new DatabaseError(kind.Value, number.ToString(CultureInfo.InvariantCulture), constraint)
        {
            Columns = [.. names["column"].Captures.Select(c => c.Value.Replace("``", "`", StringComparison.Ordinal))],
        };
    }

    [GeneratedRegex(@" for key '(?:[^'.]*\.)?(?<constraint>[^']*)'\z")]
    private static partial Regex KeyName();

    [GeneratedRegex(
        @"CONSTRAINT `(?<constraint>[^`]*)`(?: FOREIGN KEY \((?:`(?<column>[^`]*)`(?:, )?)+\))?|\ACheck constraint '(?<constraint>[^']*)'"
    )]
    private static partial Regex ConstraintName();

    [GeneratedRegex(@"(?:'(?<column>[^']*)'|\.`(?<column>(?:[^`]|``)*)`) (?:at row [0-9]+|cannot be null)\z")]
    private static partial Regex ColumnName();
}

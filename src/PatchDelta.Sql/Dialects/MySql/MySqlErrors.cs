using System.Data.Common;
using System.Globalization;
using System.Text.RegularExpressions;

namespace PatchDelta.Sql.Dialects.MySql;

/// <summary>MySQL's error codes, and the names in its errors.</summary>
internal sealed partial class MySqlErrors : ErrorRules
{
    public override bool MeansTransactionEnded(DbException error) => DriverProperty.Of(error, "Number") is 1305;

    public override Failure? Classify(Exception error) =>
        DriverProperty.Of(error, "Number") is int number ? Classify(number, error.Message) : null;

    public static Failure? Classify(int number, string message)
    {
        FailureKind? kind = number switch
        {
            1062 or 1586 => FailureKind.Unique,
            1451 or 1452 or 1216 or 1217 => FailureKind.ForeignKey,
            4025 or 3819 => FailureKind.Check,
            1048 => FailureKind.NotNull,
            1406 or 1153 => FailureKind.TooLong,
            1264 or 1690 => FailureKind.OutOfRange,
            1265 or 1292 or 1366 or 1267 or 3140 or 3988 => FailureKind.BadValue,
            1205 or 1213 or 1020 or 1317 => FailureKind.Busy,
            -1 or 1040 or 1042 or 1053 or 1203 or 1927 or 2006 or 2013 or 4031 => FailureKind.Unreachable,
            _ => null,
        };
        if (kind is null)
        {
            return null;
        }

        // A message quotes the client's value first, so only its end is believed.
        var pattern = kind switch
        {
            FailureKind.Unique => KeyName(),
            FailureKind.ForeignKey or FailureKind.Check => ConstraintName(),
            _ => ColumnName(),
        };
        var names = pattern.Match(message).Groups;
        var constraint = names["constraint"].Success ? names["constraint"].Value : null;
        return new Failure(kind.Value, number.ToString(CultureInfo.InvariantCulture), constraint)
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

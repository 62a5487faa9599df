using System.Data.Common;
using System.Data.SqlTypes;
using System.Globalization;
using System.Text.RegularExpressions;

namespace PatchDelta.Sql.Dialects.SqlServer;

/// <summary>SQL Server's error codes, and the names in its errors.</summary>
internal sealed partial class SqlServerErrors : ErrorRules
{
    public override bool MeansTransactionEnded(DbException error) => DriverProperty.Of(error, "Number") is 628 or 3930;

    public override IEnumerable<string?> CodesOf(DbException error) =>
        [
            // The driver adds a line for each later error, such as that the trigger ended the transaction.
            error.Message.Split('\n', 2)[0].TrimEnd('\r'),
            Convert.ToString(DriverProperty.Of(error, "Number"), CultureInfo.InvariantCulture),
        ];

    public override bool MeansCancelled(DbException error) =>
        DriverProperty.Of(error, "Number") is 0 or 3980 && !EndsConnection(error);

    public override string? AdviceFor(DbException error, string table) =>
        DriverProperty.Of(error, "Number") switch
        {
            10794 or 41368 =>
                $"A patch of '{table}' locks its row at READ COMMITTED, which a memory-optimized table does not allow. Use disk-based tables.",
            627 =>
                $"A patch of '{table}' needs a savepoint, which SQL Server does not allow in a distributed transaction. Use one connection in the TransactionScope, or patch outside it.",
            3981 =>
                $"A patch of '{table}' cannot set a savepoint or commit while MultipleActiveResultSets keeps another reader open. Read its rows to the end first.",
            _ => null,
        };

    public override DatabaseError? Classify(Exception error)
    {
        // The driver's own refusal of a value, such as a datetime before 1753. Its subtypes mean other things.
        if (error.GetBaseException().GetType() == typeof(SqlTypeException))
        {
            return new DatabaseError(DatabaseErrorKind.OutOfRange, "driver");
        }

        if (DriverProperty.Of(error, "Number") is not int number)
        {
            return IsPoolTimeout(error) ? new DatabaseError(DatabaseErrorKind.Unreachable, "pool") : null;
        }

        DatabaseErrorKind? kind = number switch
        {
            2627 or 2601 => DatabaseErrorKind.Unique,
            547 when ConstraintKind().Match(error.Message).Value == "CHECK" => DatabaseErrorKind.Check,
            547 => DatabaseErrorKind.ForeignKey,
            550 or 8134 or 537 or 3623 => DatabaseErrorKind.Check,
            33504 => DatabaseErrorKind.Forbidden,
            515 => DatabaseErrorKind.NotNull,
            8152 or 2628 => DatabaseErrorKind.TooLong,
            220 or 232 or 242 or 517 or 535 or 8115 => DatabaseErrorKind.OutOfRange,
            241 or 245 or 8114 or 8169 or 13609 => DatabaseErrorKind.BadValue,
            1222 or 1205 or 1204 or 3960 or 3906 or 13535 => DatabaseErrorKind.Busy,

            // Text that is no XML, or that breaks its column's schema.
            (>= 9400 and < 9500) or (>= 6900 and < 7000) => DatabaseErrorKind.BadValue,

            // No memory, log space or quota is left.
            701 or 8645 or 8651 or 9002 or 1105 or 10928 or 10929 or 10936 => DatabaseErrorKind.Unreachable,
            49918 or 49919 or 49920 => DatabaseErrorKind.Unreachable,

            // The network, the session, and Azure SQL's failovers.
            -2 or -1 or 2 or 35 or 40 or 53 or 64 or 121 or 233 => DatabaseErrorKind.Unreachable,
            596 or 6005 or 10053 or 10054 or 10060 or 10061 or 11001 => DatabaseErrorKind.Unreachable,
            997 or 4060 or 4221 or 42108 or 42109 => DatabaseErrorKind.Unreachable,
            40143 or 40197 or 40501 or 40540 or 40613 => DatabaseErrorKind.Unreachable,
            _ when EndsConnection(error) => DatabaseErrorKind.Unreachable,
            _ => null,
        };
        if (kind is null)
        {
            return null;
        }

        var givesNamesBeforeValues = number is 2627 or 2601 or 547 or 515 or 2628;
        var match = givesNamesBeforeValues ? FirstName().Match(error.Message) : Match.Empty;
        var names = match.Groups;
        var constraint = names["constraint"].Success ? names["constraint"].Value : null;
        return new DatabaseError(kind.Value, number.ToString(CultureInfo.InvariantCulture), constraint)
        {
            Columns = names["column"].Success ? [names["column"].Value] : [],
        };
    }

    private static bool EndsConnection(Exception error) => DriverProperty.Of(error, "Class") is byte and >= 20;

    /// <summary>The driver's way to say that the pool had no connection in time.</summary>
    private static bool IsPoolTimeout(Exception error)
    {
        var isDrivers = error is InvalidOperationException && error.Source == SqlServerDialect.Driver;
        return isDrivers && error.Message.Contains("pool", StringComparison.OrdinalIgnoreCase);
    }

    /// <summary>The kind stands before the names, which can hold these words too.</summary>
    [GeneratedRegex("CHECK|FOREIGN KEY|REFERENCE")]
    private static partial Regex ConstraintKind();

    [GeneratedRegex("""(?:constraint|index) ['"](?<constraint>[^'"]*)['"]|column '(?<column>[^']*)'""")]
    private static partial Regex FirstName();
}

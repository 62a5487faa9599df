using System.Data.Common;
using System.Globalization;
using System.Text.RegularExpressions;

namespace PatchDelta.Sql.Dialects.SqlServer;

/// <summary>SQL Server's error codes, and the names in its errors.</summary>
internal sealed partial class SqlServerErrors : ErrorRules
{
    public override bool MeansTransactionEnded(DbException error) => DriverProperty.Of(error, "Number") is 628 or 3930;

    public override Failure? Classify(Exception error)
    {
        if (DriverProperty.Of(error, "Number") is not int number)
        {
            return IsPoolTimeout(error) ? new Failure(FailureKind.Unreachable, "pool") : null;
        }

        FailureKind? kind = number switch
        {
            2627 or 2601 => FailureKind.Unique,
            547 when error.Message.Contains("CHECK", StringComparison.Ordinal) => FailureKind.Check,
            547 => FailureKind.ForeignKey,
            515 => FailureKind.NotNull,
            8152 or 2628 => FailureKind.TooLong,
            220 or 232 or 242 or 8115 => FailureKind.OutOfRange,
            241 or 245 or 8114 or 8169 or 13609 => FailureKind.BadValue,
            1222 or 1205 or 3960 => FailureKind.Busy,

            // The network, the session, and Azure SQL's failovers.
            -2 or -1 or 2 or 35 or 40 or 53 or 64 or 121 or 233 => FailureKind.Unreachable,
            596 or 6005 or 10053 or 10054 or 10060 or 10061 or 11001 => FailureKind.Unreachable,
            40197 or 40501 or 40613 => FailureKind.Unreachable,
            _ when EndsConnection(error) => FailureKind.Unreachable,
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
        return new Failure(kind.Value, number.ToString(CultureInfo.InvariantCulture), constraint)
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

    [GeneratedRegex("""(?:constraint|index) ['"](?<constraint>[^'"]*)['"]|column '(?<column>[^']*)'""")]
    private static partial Regex FirstName();
}

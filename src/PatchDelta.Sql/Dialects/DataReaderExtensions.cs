using System.Data;
using System.Data.Common;

namespace PatchDelta.Sql.Dialects;

internal static class DataReaderExtensions
{
    /// <summary>The driver's own reader, which can describe its columns.</summary>
    public static DbDataReader Unwrapped(this DbDataReader reader) =>
        (reader as Dapper.IWrappedDataReader)?.Reader as DbDataReader ?? reader;

    /// <summary>
    /// Dapper leaves it undisposed when its reader is disposed asynchronously. SQLite's connection then keeps it until
    /// it closes, and looks through all that it keeps for each later command.
    /// </summary>
    public static IDbCommand? Command(this DbDataReader reader) => (reader as Dapper.IWrappedDataReader)?.Command;

    /// <summary>Moves past the results of statements that return no rows.</summary>
    public static async ValueTask SkipToRowsAsync(this DbDataReader reader, CancellationToken cancellationToken)
    {
        while (reader.FieldCount == 0 && await reader.NextResultAsync(cancellationToken).ConfigureAwait(false)) { }
    }
}

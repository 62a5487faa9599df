using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Statements;
using PatchDelta.Writes;

namespace PatchDelta.Sql.Execution;

/// <summary>Puts one table's UPDATEs into the gate's terms, with the questions that the gate may ask of the database.</summary>
internal sealed class UpdateGate(ConnectionTransaction session, TableSql table, CancellationToken cancellationToken)
{
    /// <param name="row">With the row as it was read back.</param>
    /// <param name="report">What the database said of its UPDATE.</param>
    public RowWrite RowOf(RowEdit row, UpdateReport report)
    {
        var isCounted = report.Rows > 0;
        var mayCountNone = !isCounted && table.Dialect.Results.CountsOnlyChangedRows(session.Database.Connection);
        return new RowWrite(row.Columns(table.Dialect))
        {
            Version = row.Version(table.Dialect),
            IsMissing = row.Current is null,
            Count = isCounted ? UpdateCount.Counted : UpdateCount.NotCounted,
            IsRedirected = IsRedirectedAsync,
            StillMatches = mayCountNone ? StillMatches(row.Update!) : null,
        };
    }

    private Task<bool> IsRedirectedAsync() =>
        session.Database.IsRedirectedAsync(table.Map.Name, table.Name, cancellationToken);

    /// <summary>The row has not changed, so the UPDATE found it if its condition still does.</summary>
    private Func<Task<bool>> StillMatches(UpdateStatement update) =>
        async () =>
        {
            var sql = table.Select(update.Sql[update.WhereAt..]);
            var reader = new SingleRowReader(table, cancellationToken);
            return await reader.ReadAsync(session.Database, sql, update.ParameterList).ConfigureAwait(false)
                is not null;
        };
}

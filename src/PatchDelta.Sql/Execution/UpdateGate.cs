using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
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

    /// <summary>
    /// The row as its UPDATE will leave it, if that is known beforehand and would pass the gate. Null if only the row
    /// that is read back can tell.
    /// </summary>
    public StoredRow? Foresee(RowEdit row)
    {
        if (
            table.Dialect.Commits is not { } rules
            || table.Map.Facts is not { AllowsEarlyCommit: true, UpdatesOnlyWhatIsSet: true }
        )
        {
            return null;
        }

        var update = row.Update!;
        var expected = row.Before.Copy();
        foreach (var (column, value, stored) in update.Assignments)
        {
            if (!TrySet(column, stored) || !column.Codec.Same(value, expected[column].Value))
            {
                return null;
            }
        }

        // The version's parameter follows those of the assignments.
        var isVersionKept =
            table.Map.RaisedVersion is not { } version
            || TrySet(version, update.ParameterList.All[update.Assignments.Count].Value.Value);
        return isVersionKept ? expected : null;

        bool TrySet(ColumnMap column, object? stored)
        {
            var cell = new ColumnValue(null, null, null, row.Before[column].Kind);
            if (stored is not null)
            {
                var isKept = column.Facts is { } facts && rules.Keeps(stored, facts);
                if (!isKept || !column.Codec.TryRead(stored, out var form, out var value))
                {
                    return false;
                }

                cell = cell with { Raw = stored, Stored = form, Value = value };
            }

            expected.Set(column, cell);
            return true;
        }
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

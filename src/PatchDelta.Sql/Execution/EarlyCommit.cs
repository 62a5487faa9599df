using System.Data.Common;
using System.Text;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Execution;

/// <summary>
/// Sends the COMMIT with a row's UPDATE, once <see cref="UpdateGate.Foresee"/> has found that nothing could refuse it
/// afterwards. What is known of a table can be out of date, so the database itself checks the row before it commits.
/// </summary>
internal sealed class EarlyCommit(ConnectionTransaction session, TableSql table, RowEdit row)
{
    private readonly CommitRules _rules = table.Dialect.Commits!;
    private readonly UpdateStatement _update = row.Update!;

    /// <summary>
    /// False if the row did not hold the values, so that nothing was committed and the transaction has failed. It is
    /// never cancelled, since that would leave its outcome unknown.
    /// </summary>
    public async ValueTask<bool> TryAsync()
    {
        var readAndCommit = _rules.ReadAndCommit(table.SelectList, table.Name, _update.Where, Condition());
        var sql = session.Bounded($"{_update.Sql}; {readAndCommit}");
        session.IsCommitting = true;
        try
        {
            var reader = await session
                .Database.QueryAsync(sql, _update.ParameterList, CancellationToken.None)
                .ConfigureAwait(false);
            using var sent = reader.Command();
            await using (reader.ConfigureAwait(false))
            {
                row.Current = await RowReader.ReadAsync(reader, table, CancellationToken.None).ConfigureAwait(false);

                // The answer to the COMMIT comes last.
                while (await reader.NextResultAsync(CancellationToken.None).ConfigureAwait(false)) { }
            }
        }
        catch (DbException e) when (_rules.MeansNotHeld(e))
        {
            session.IsCommitting = false;
            table.MarkMayBeStale();
            return false;
        }
        catch (DbException e)
        {
            RowWriter.Explain(e, table, _update);
            throw;
        }

        session.MarkCommitted();
        NoteNewTrigger(row.Current!);
        return true;
    }

    /// <summary>Each column that is set, the version too, has its value.</summary>
    private string Condition()
    {
        var condition = new StringBuilder("TRUE", 128);
        foreach (var (name, value, column, isKey) in _update.ParameterList.All)
        {
            if (isKey)
            {
                continue;
            }

            var quoted = table.Columns[column!.Index];
            condition
                .Append(" AND ")
                .Append(value.Value is null ? $"{quoted} IS NULL" : _rules.Holds(quoted, name, column.Facts!));
        }

        return condition.ToString();
    }

    /// <summary>Only a trigger changes a column that the UPDATE does not set.</summary>
    private void NoteNewTrigger(StoredRow stored)
    {
        foreach (var column in table.Map.Columns)
        {
            var hasChanged = column.IsAssignable && RawValues.Differ(row.Before[column].Raw, stored[column].Raw);
            if (hasChanged && !IsSet(column))
            {
                table.MarkMayBeStale();
            }
        }
    }

    private bool IsSet(ColumnMap column) => _update.Assignments.Exists(assignment => assignment.Column == column);
}

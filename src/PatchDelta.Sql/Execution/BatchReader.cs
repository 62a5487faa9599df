using System.Data.Common;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Execution;

/// <summary>
/// Reads many rows by their keys, in the order given and in one round trip unless the driver needs more. It serves one
/// reading, in a transaction that has begun.
/// </summary>
internal sealed class BatchReader(
    ConnectionTransaction session,
    TableSql table,
    RowAddress[] addresses,
    CancellationToken cancellationToken
)
{
    private readonly StoredRow?[] _rows = new StoredRow?[addresses.Length];
    private readonly FailureSearch _search = FailureSearch.OfReads(session, cancellationToken);
    private bool _hasStopped;

    public required bool Locks { get; init; }

    /// <summary>Statements to run before each command in the same round trip, with their semicolons.</summary>
    public string First { get; init; } = "";

    /// <summary>For each address, the UPDATE that this reads back.</summary>
    public UpdateStatement?[]? Written { get; init; }

    /// <summary>Is shown each row as it comes. Once it gives false, no more are read.</summary>
    public Func<StoredRow, bool>? GoesOn { get; init; }

    /// <summary>A row for each address, or null where there is none. Its cells may have no reading.</summary>
    public async Task<StoredRow?[]> ReadAsync()
    {
        if (KeyList.For(table, addresses) is { } keys)
        {
            await _search.RunAsync<KeyList>(new[] { keys }, _ => TryAsync(keys)).ConfigureAwait(false);
        }
        else
        {
            Statement[] statements = [.. addresses.Select(StatementFor).OfType<Statement>()];
            foreach (var command in Statement.InCommands(statements, table.Dialect))
            {
                await _search.RunAsync(command, TryAsync).ConfigureAwait(false);
            }
        }

        _search.ThrowIfEnded();
        return _rows;
    }

    private string Select(string where) => Locks ? table.SelectLocked(where) : table.Select(where);

    private Statement? StatementFor(RowAddress address, int index)
    {
        var parameters = ParameterList.ForStatement(index, table.Dialect);
        var where = WhereClause.For(table, address, parameters);
        return where is null ? null : new Statement(index, Select(where), parameters);
    }

    private Task<bool> TryAsync(KeyList keys) =>
        TryAsync(Select(keys.Where), keys.Parameters, reader => ReadListAsync(reader, keys));

    private async Task<bool> TryAsync(ArraySegment<Statement> command)
    {
        if (_hasStopped)
        {
            return true;
        }

        var sql = string.Join("; ", command.Select(statement => statement.Sql));
        var parameters = Statement.ParametersOf(command, table.Dialect);
        return await TryAsync(sql, parameters, reader => ReadEachAsync(reader, command)).ConfigureAwait(false);
    }

    /// <summary>False if a column cannot hold one of the keys, so that no row has that one.</summary>
    private async Task<bool> TryAsync(string sql, ParameterList parameters, Func<DbDataReader, Task> read)
    {
        var text = First + session.Bounded(_search.Begin() + sql);
        try
        {
            var reader = await session.Database.QueryAsync(text, parameters, cancellationToken).ConfigureAwait(false);
            using var sent = reader.Command();
            await using (reader.ConfigureAwait(false))
            {
                await read(reader).ConfigureAwait(false);
            }

            return true;
        }
        catch (DbException e) when (SingleRowReader.MeansUnfitKey(e, table.Dialect))
        {
            return false;
        }
        catch (DbException e) when (SingleRowReader.Diagnose(e, table, cancellationToken) is { } truer)
        {
            throw truer;
        }
    }

    private async Task ReadEachAsync(DbDataReader reader, ArraySegment<Statement> command)
    {
        foreach (var (index, _, _) in command)
        {
            Keep(
                index,
                await RowReader.ReadAsync(reader, table, cancellationToken, Written?[index]).ConfigureAwait(false)
            );
            if (_hasStopped || !await reader.NextResultAsync(cancellationToken).ConfigureAwait(false))
            {
                return;
            }
        }
    }

    private async Task ReadListAsync(DbDataReader reader, KeyList keys)
    {
        await reader.SkipToRowsAsync(cancellationToken).ConfigureAwait(false);
        table.RequireSameTypes(reader);
        var key = table.Map.Keys[0];
        while (!_hasStopped && await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            var index = keys.PlaceOf(RowReader.ReadCell(reader, key.Index, key, table.Dialect));
            if (_rows[index] is not null)
            {
                throw RowReader.KeyIsNotUnique(table);
            }

            Keep(index, RowReader.Read(reader, table, ordinals: null, Written?[index]));
        }
    }

    private void Keep(int index, StoredRow? row)
    {
        var isNew = _rows[index] is null;
        _rows[index] = row;
        _hasStopped = isNew && row is not null && GoesOn?.Invoke(row) == false;
    }
}

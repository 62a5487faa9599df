using System.Collections.Concurrent;
using System.Data.Common;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Execution;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Loaders;

/// <summary>The app's own query for one row. It says which row; the values that count come from the table.</summary>
internal sealed partial class LoaderQuery(ConnectionTransaction session, TableSql table, string sql, object? parameters)
{
    // A loader may build its text from what a client sent.
    private const int MostLayouts = 128;

    private static readonly ConditionalWeakTable<TableSql, ConcurrentDictionary<string, ResultLayout>> Layouts = [];

    private readonly QueryParameters _parameters = new(table, sql, parameters);
    private readonly ConcurrentDictionary<string, ResultLayout> _layouts = Layouts.GetValue(table, static _ => new());

    /// <summary>An UPDATE … RETURNING has locked the row while it tested it, and must not run twice.</summary>
    public bool LocksItself => Writes().IsMatch(sql);

    private TableMap Map => table.Map;

    /// <summary>The row that the query finds, with the values that it gives.</summary>
    public async ValueTask<StoredRow?> FindAsync(CancellationToken cancellationToken)
    {
        if (_parameters.FitsNoRow)
        {
            return null;
        }

        await session.BeginAsync(cancellationToken).ConfigureAwait(false);
        var row = await RunAsync(variant: 0, cancellationToken).ConfigureAwait(false);
        for (var variant = 1; variant < _parameters.Variants; variant++)
        {
            var other = await RunAsync(variant, cancellationToken).ConfigureAwait(false);
            if (!IsSameRow(row, other))
            {
                throw new InvalidOperationException(
                    $"The result of the query in Load(…) for {Map.Type.Name} depends on the form of a Guid parameter, "
                        + "such as text or bytes, and PatchDelta cannot tell which form the column uses. "
                        + "Compare the parameter with =, <>, IN, IS or LIKE, "
                        + "or pass it as the string or the bytes that the column holds."
                );
            }
        }

        return row is null ? null : await CompleteAsync(row, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Whether it finds this row now.</summary>
    public async ValueTask<bool> FindsAsync(StoredRow row, CancellationToken cancellationToken) =>
        IsSameRow(row, await FindAsync(cancellationToken).ConfigureAwait(false));

    /// <summary>
    /// Locks the row and reads it from the table, and then runs the query again, in one round trip. Null unless the
    /// query still finds that row.
    /// </summary>
    public async ValueTask<StoredRow?> LockAndConfirmAsync(RowAddress address, CancellationToken cancellationToken)
    {
        var first = table.Dialect.Locks.RequireTransaction;

        // Dapper passes ?x? by position, and then drops every parameter that has a name.
        if (sql.Contains('?', StringComparison.Ordinal))
        {
            var row = await new SingleRowReader(table, cancellationToken)
                .LockAsync(session, address, first)
                .ConfigureAwait(false);
            return row is not null && await FindsAsync(row, cancellationToken).ConfigureAwait(false) ? row : null;
        }

        var key = new ParameterList(table.Dialect) { Prefix = "patchdelta_" };
        if (WhereClause.For(table, address, key) is not { } where)
        {
            return null;
        }

        try
        {
            var batch = first + session.Bounded($"{table.SelectLocked(where)}; {sql}");
            return await RunBatchAsync(batch, key, cancellationToken).ConfigureAwait(false);
        }
        catch (DbException e) when (SingleRowReader.MeansUnfitKey(e, table.Dialect))
        {
            return null;
        }
        catch (DbException e) when (table.Dialect.Errors.MeansTransactionEnded(e))
        {
            throw WriteTransaction.TransactionEnded(e);
        }
    }

    /// <summary>The statement's first word, after any comments.</summary>
    [GeneratedRegex(
        @"\A(?>\s+|--[^\n]*|/\*.*?\*/)*(?:UPDATE|INSERT|MERGE)\b",
        RegexOptions.IgnoreCase | RegexOptions.Singleline | RegexOptions.CultureInvariant
    )]
    private static partial Regex Writes();

    private bool IsSameRow(StoredRow? a, StoredRow? b) => a is null || b is null ? a == b : a.HasSameKey(Map, b);

    /// <summary>
    /// The table's own SELECT reads some types through an expression, which the app's query does not have.
    /// </summary>
    private async ValueTask<StoredRow> CompleteAsync(StoredRow row, CancellationToken cancellationToken)
    {
        if (!Array.Exists(Map.DeclaredColumns, column => row[column].IsUnreadable && table.Converts(column)))
        {
            return row.RequireReadable(Map);
        }

        if (Array.Exists(Map.Keys, column => row[column].Value is null))
        {
            return row.RequireReadable(Map);
        }

        var key = Array.ConvertAll(Map.Keys, column => new Condition(column, row[column].Value!));
        var own = new ParameterList(table.Dialect);
        var stored = WhereClause.For(table, new RowAddress(key, [], row), own) is { } where
            ? await new SingleRowReader(table, cancellationToken)
                .ReadAsync(session.Database, table.Select(where), own)
                .ConfigureAwait(false)
            : null;
        return row.MendedBy(stored ?? row).RequireReadable(Map);
    }

    private async ValueTask<StoredRow?> RunBatchAsync(
        string batch,
        ParameterList key,
        CancellationToken cancellationToken
    )
    {
        StoredRow? locked;
        var reader = await session
            .Database.QueryAsync(batch, _parameters.For(0, key), cancellationToken)
            .ConfigureAwait(false);
        using var sent = reader.Command();
        await using (reader.ConfigureAwait(false))
        {
            locked = await RowReader.ReadAsync(reader, table, cancellationToken).ConfigureAwait(false);
            if (locked is null)
            {
                return null;
            }

            locked.RequireReadable(Map);
            await reader.NextResultAsync(cancellationToken).ConfigureAwait(false);
            await reader.SkipToRowsAsync(cancellationToken).ConfigureAwait(false);
            if (KnownLayoutOf(reader) is { } layout)
            {
                var found = await ReadAsync(reader, layout, cancellationToken).ConfigureAwait(false);
                return IsSameRow(locked, found) ? locked : null;
            }
        }

        return await FindsAsync(locked, cancellationToken).ConfigureAwait(false) ? locked : null;
    }

    private async ValueTask<StoredRow?> RunAsync(int variant, CancellationToken cancellationToken)
    {
        ResultLayout? surveyed = null;
        while (true)
        {
            var reader = await session
                .Database.QueryAsync(session.Bounded(sql), _parameters.For(variant), cancellationToken)
                .ConfigureAwait(false);
            using var sent = reader.Command();
            await using (reader.ConfigureAwait(false))
            {
                await reader.SkipToRowsAsync(cancellationToken).ConfigureAwait(false);
                if ((surveyed ?? KnownLayoutOf(reader)) is { } layout)
                {
                    return await ReadAsync(reader, layout, cancellationToken).ConfigureAwait(false);
                }

                // With no row, no column is in doubt.
                if (!await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
                {
                    return null;
                }
            }

            surveyed = await ResultSchemaReader
                .RunAsync(session.Database, table, sql, _parameters.For(variant), cancellationToken)
                .ConfigureAwait(false);
            Remember(surveyed);
        }
    }

    /// <summary>Null if it takes a survey to know.</summary>
    private ResultLayout? KnownLayoutOf(DbDataReader reader)
    {
        var names = ResultLayout.NamesOf(reader);
        if (_layouts.TryGetValue(sql, out var known) && known.Fits(names))
        {
            return known;
        }

        if (ResultSchemaReader.IsNeededFor(sql) && !LocksItself)
        {
            return null;
        }

        var layout = new ResultLayout(names, ResultLayout.Namesakes(names, Map));
        Remember(layout);
        return layout;
    }

    private void Remember(ResultLayout layout)
    {
        if (_layouts.Count >= MostLayouts)
        {
            _layouts.Clear();
        }

        _layouts[sql] = layout;
    }

    private async ValueTask<StoredRow?> ReadAsync(
        DbDataReader reader,
        ResultLayout layout,
        CancellationToken cancellationToken
    )
    {
        if (!await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            return null;
        }

        var row = layout.Read(reader, table);
        if (await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            throw new InvalidOperationException(
                $"The query in Load(…) for {Map.Type.Name} found more than one row. "
                    + "Change it so that at most one row matches."
            );
        }

        return row;
    }
}

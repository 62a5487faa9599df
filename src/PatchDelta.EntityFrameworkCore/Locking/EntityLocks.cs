using System.Data.Common;
using System.Globalization;
using System.Text;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Dialects.PostgreSql;

namespace PatchDelta.EntityFrameworkCore.Locking;

/// <summary>
/// The statements that lock an entity's row and its children. They are SQL of their own, since adding a locking clause to a
/// query of EF Core's fails with <c>Include</c>, <c>xmin</c> and a table for each type.
/// </summary>
internal sealed class EntityLocks
{
    // Stands for the condition on the entity's own row, in the statements of its children.
    private const string OwnRow = "\0";

    // The same for the prefix of its key's parameters.
    private const string OwnKey = "\u0001";

    private readonly EntitySql _sql;
    private readonly Dialect _dialect;
    private readonly (ITable Table, string Source, string[] Key)[] _locks;
    private readonly (string[] Scoped, string[] Unscoped)[] _childLocks;

    public EntityLocks(IEntityType type, RowCollection[] collections, Dialect dialect)
    {
        _dialect = dialect;
        _sql = new EntitySql(type, dialect);
        _locks =
        [
            .. EntitySql
                .LockedTables(type)
                .Select(table =>
                    (table, $"{ColumnsToLock(table)} FROM {_sql.NameOf(table)}", _sql.ColumnsOf(table, _sql.Key))
                ),
        ];
        var children = new ChildTables(dialect);
        _childLocks = Array.ConvertAll(_locks, own =>
        {
            var scoped = new TableRows(own.Table, OwnRow);
            var unscoped = scoped with { RefersTo = columns => EntitySql.Where(columns, OwnKey) };
            return (
                LocksOf(children.Of(type, scoped, collections)).ToArray(),
                LocksOf(children.Of(type, unscoped, collections)).ToArray()
            );
        });
    }

    /// <summary>False for an entity that is mapped to no table, as to a view.</summary>
    public bool HasLocks => _locks.Length > 0;

    /// <summary>Which key the next row of a lock's result has. Null if there is none, or if the result is of children.</summary>
    public static async ValueTask<int?> ReadLockedIndexAsync(DbDataReader reader, CancellationToken cancellationToken)
    {
        var hasRow = await reader.ReadAsync(cancellationToken).ConfigureAwait(false);
        var index = hasRow ? Convert.ToInt32(reader.GetValue(0), CultureInfo.InvariantCulture) : -1;
        return index < 0 ? null : index;
    }

    /// <param name="command">On the context's connection, in its transaction. Any text that it has runs first.</param>
    /// <param name="keys">The values of each key, in the order that the rows are to be locked in.</param>
    /// <param name="scope">A row outside it is neither locked nor awaited.</param>
    /// <param name="timeout">How long to wait. Null keeps the settings of a transaction that is the app's.</param>
    /// <param name="cancellationToken">Cancels the wait.</param>
    /// <returns>For each key, whether there was a row to lock.</returns>
    public async Task<bool[]> LockAsync(
        DbCommand command,
        object?[][] keys,
        ScopeValue[] scope,
        TimeSpan? timeout,
        CancellationToken cancellationToken
    )
    {
        var sql = new StringBuilder(command.CommandText);
        if (timeout is { } limit)
        {
            command.CommandText = _dialect.Locks.SetTimeout(limit);
            if (_dialect.Locks.KeepsTimeout)
            {
                sql.Insert(0, command.CommandText);
            }
            else
            {
                // Alone, so that it also holds for EF Core's own statements.
                await command.ExecuteNonQueryAsync(cancellationToken).ConfigureAwait(false);
            }

            Outlast(command, limit);
        }

        command.Parameters.Clear();
        var isOneStatement =
            keys.Length > 1 && _dialect is PostgreSqlDialect && _locks.Length == 1 && NumberKeys.IsOne(_sql.Key);
        var locks = isOneStatement ? LocksOfNumbers(command, keys, scope) : LocksOf(command, keys, scope);
        command.CommandText = sql.AppendJoin("", locks).ToString();
        var isFound = Array.ConvertAll(keys, _ => _locks.Length == 0);
        var reader = await command.ExecuteReaderAsync(cancellationToken).ConfigureAwait(false);
        await using (reader.ConfigureAwait(false))
        {
            do
            {
                while (await ReadLockedIndexAsync(reader, cancellationToken).ConfigureAwait(false) is { } index)
                {
                    isFound[index] = true;
                }
            } while (await reader.NextResultAsync(cancellationToken).ConfigureAwait(false));
        }

        return isFound;
    }

    /// <summary>Puts one row's locks in front of a query, and gives the number of their results.</summary>
    public int LockBefore(DbCommand query, object?[] key, ScopeValue[] scope, TimeSpan? timeout)
    {
        var setTimeout = "";
        if (timeout is { } limit)
        {
            setTimeout = _dialect.Locks.SetTimeout(limit);
            Outlast(query, limit);
        }

        string[] locks = [.. LocksOf(query, [key], scope)];
        query.CommandText = string.Concat([setTimeout, .. locks, query.CommandText]);
        return locks.Length;
    }

    /// <summary>The driver must not give up while the lock may still be awaited. Zero is no limit.</summary>
    private static void Outlast(DbCommand command, TimeSpan lockTimeout)
    {
        var seconds = (int)Math.Min(Math.Ceiling(lockTimeout.TotalSeconds), int.MaxValue / 2000);
        command.CommandTimeout += command.CommandTimeout == 0 ? 0 : seconds;
    }

    /// <summary>Each child is locked where its own endpoint would lock it. These select no key's index.</summary>
    private IEnumerable<string> LocksOf(IEnumerable<(TableRows Rows, IEntityType? Type)> children) =>
        from child in children
        let table = child.Rows.Table
        where child.Type is not null && EntitySql.LockedTables(child.Type).Contains(table)
        let key = _sql.ColumnsOf(table, child.Type!.FindPrimaryKey()!.Properties)
        select _dialect.Locks.LockAll($"-1{ColumnsToLock(table)}", _sql.NameOf(table), key, child.Rows.Where) + "; ";

    /// <summary>Where only the index that is read gets locked, every column is read, so that it is the table's own.</summary>
    private string ColumnsToLock(ITable table) =>
        _dialect.Locks.LocksOnlyIndexRead
            ? string.Concat(table.Columns.Select(c => $", {_dialect.Quote(c.Name)}"))
            : "";

    /// <summary>Statements that each select their key's index. It gives the command their parameters.</summary>
    private IEnumerable<string> LocksOf(DbCommand command, object?[][] keys, ScopeValue[] scope)
    {
        var scopes = Array.ConvertAll(_locks, part => _sql.Within(scope, part.Table, command));
        for (var i = 0; i < keys.Length; i++)
        {
            var prefix = $"@patchdelta_r{i}k";
            _sql.AddKey(command, keys[i], prefix);
            foreach (var ((_, source, key), within, children) in _locks.Zip(scopes, _childLocks))
            {
                var where = EntitySql.Where(key, prefix) + within;
                yield return $"SELECT {i}{source}{_dialect.Locks.Hint} WHERE {where}{_dialect.Locks.Clause}; ";
                foreach (var child in within.Length == 0 ? children.Unscoped : children.Scoped)
                {
                    yield return child
                        .Replace(OwnRow, where, StringComparison.Ordinal)
                        .Replace(OwnKey, prefix, StringComparison.Ordinal);
                }
            }
        }
    }

    /// <summary>One statement for all keys, since PostgreSQL takes longer to plan a statement than to lock a row.</summary>
    private IEnumerable<string> LocksOfNumbers(DbCommand command, object?[][] keys, ScopeValue[] scope)
    {
        var (table, source, key) = _locks[0];
        var list = command.CreateParameter();
        list.ParameterName = "@patchdelta_keys";
        list.Value = Array.ConvertAll(keys, parts => Convert.ToInt64(parts[0], CultureInfo.InvariantCulture));
        command.Parameters.Add(list);

        var where = $"{key[0]} = ANY({list.ParameterName}){_sql.Within(scope, table, command)}";
        var index = $"array_position({list.ParameterName}, {key[0]}::int8) - 1";
        var children = _childLocks[0].Scoped.Select(child => child.Replace(OwnRow, where, StringComparison.Ordinal));
        return children.Prepend($"SELECT {index}{source} WHERE {where} ORDER BY {key[0]}{_dialect.Locks.Clause}; ");
    }
}

using System.Data.Common;
using System.Globalization;
using System.Text;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Runtime;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Execution;

namespace PatchDelta.EntityFrameworkCore.Locking;

/// <summary>
/// The statements that lock an entity's row and its children, and read what it is stored in. They are SQL of their own, since adding a
/// locking clause to a query of EF Core's fails with <c>Include</c>, <c>xmin</c> and a table for each type.
/// </summary>
internal sealed class EntityTables
{
    // Stands for the condition on the entity's own row, in the statements of its children.
    private const string OwnRow = "\0";

    // The same for the prefix of its key's parameters.
    private const string OwnKey = "\u0001";

    private readonly IReadOnlyList<IProperty> _key;
    private readonly IEntityType _type;
    private readonly (ITable Table, string Source, string[] Key)[] _locks;
    private readonly (string[] Scoped, string[] Unscoped)[] _childLocks;
    private readonly string[] _reads;
    private readonly Dialect _dialect;

    public EntityTables(IEntityType type, RowCollection[] collections, Dialect dialect)
    {
        _dialect = dialect;
        _key = type.FindPrimaryKey()?.Properties ?? [];
        _type = type;
        _locks =
        [
            .. LockedTables(type)
                .Select(table => (table, $"{ColumnsToLock(table)} FROM {NameOf(table)}", ColumnsOf(table, _key))),
        ];
        var children = new ChildTables(dialect);
        _childLocks = Array.ConvertAll(_locks, own =>
        {
            var scoped = new TableRows(own.Table, OwnRow);
            var unscoped = scoped with { RefersTo = columns => Where(columns, OwnKey) };
            return (
                LocksOf(children.Of(type, scoped, collections)).ToArray(),
                LocksOf(children.Of(type, unscoped, collections)).ToArray()
            );
        });
        _reads =
        [
            .. type.GetDerivedTypesInclusive().SelectMany(derived => ReadsOf(derived, _key)).Distinct(),
            .. _locks
                .SelectMany(own => children.Of(type, new(own.Table, Where(own.Key, "@k")), collections))
                .Select(child => ReadOf(child.Rows)),
        ];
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
        command.CommandText = sql.AppendJoin("", LocksOf(command, keys, scope)).ToString();
        var isFound = Array.ConvertAll(keys, _ => _locks.Length == 0);
        var reader = await command.ExecuteReaderAsync(cancellationToken).ConfigureAwait(false);
        await using (reader.ConfigureAwait(false))
        {
            do
            {
                if (await ReadLockedIndexAsync(reader, cancellationToken).ConfigureAwait(false) is { } index)
                {
                    isFound[index] = true;
                }
            } while (await reader.NextResultAsync(cancellationToken).ConfigureAwait(false));
        }

        return isFound;
    }

    /// <summary>False for an entity that is mapped to no table, as to a view.</summary>
    public bool HasLocks => _locks.Length > 0;

    /// <summary>Locks the rows that these have as their parents. See <see cref="ParentTable"/>.</summary>
    public async Task LockParentsAsync(
        DbCommand command,
        Parenthood parenthood,
        object?[][] keys,
        ScopeValue[] scope,
        WriteTransaction transaction,
        CancellationToken cancellationToken
    )
    {
        var constraints = _type
            .GetForeignKeys()
            .Where(key => IsOf(key, parenthood))
            .SelectMany(key => key.GetMappedConstraints());
        foreach (
            var constraint in constraints.Where(constraint =>
                Array.Exists(_locks, own => own.Table == constraint.Table)
            )
        )
        {
            command.Parameters.Clear();
            var within = Within(scope, constraint.Table, command);
            var columns = ColumnsOf(constraint.Table, _key);
            string[] conditions =
            [
                .. keys.Select((key, i) => Where(columns, AddKey(command, key, $"@r{i}k")) + within),
            ];
            await ParentOf(constraint)
                .LockAsync(command, conditions, transaction, cancellationToken)
                .ConfigureAwait(false);
        }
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

    /// <summary>Which key's row a lock's result has. Null if it has none, or is of children.</summary>
    public static async ValueTask<int?> ReadLockedIndexAsync(DbDataReader reader, CancellationToken cancellationToken)
    {
        var hasRow = await reader.ReadAsync(cancellationToken).ConfigureAwait(false);
        var index = hasRow ? Convert.ToInt32(reader.GetValue(0), CultureInfo.InvariantCulture) : -1;
        return index < 0 ? null : index;
    }

    public bool MeansBusy(DbException error) => DatabaseError.Of(error, _dialect)?.Kind == DatabaseErrorKind.Busy;

    /// <summary>Every value in the entity's own rows, and in those of what it owns, as the driver gives them.</summary>
    public async Task<List<object?>> ReadAsync(DbCommand command, object?[] key, CancellationToken cancellationToken)
    {
        command.Parameters.Clear();
        command.CommandText = string.Join("; ", _reads);
        AddKey(command, key, "@k");
        var values = new List<object?>();
        var reader = await command.ExecuteReaderAsync(cancellationToken).ConfigureAwait(false);
        await using (reader.ConfigureAwait(false))
        {
            do
            {
                while (await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
                {
                    var row = new object[reader.FieldCount];
                    reader.GetValues(row);
                    values.Add(row);
                }
            } while (await reader.NextResultAsync(cancellationToken).ConfigureAwait(false));
        }

        return values;
    }

    /// <summary>The driver must not give up while the lock may still be awaited. Zero is no limit.</summary>
    private static void Outlast(DbCommand command, TimeSpan lockTimeout)
    {
        var seconds = (int)Math.Min(Math.Ceiling(lockTimeout.TotalSeconds), int.MaxValue / 2000);
        command.CommandTimeout += command.CommandTimeout == 0 ? 0 : seconds;
    }

    private static bool IsOf(IForeignKey key, Parenthood parenthood) =>
        key.PrincipalToDependent?.Name == parenthood.Collection.Name
        && key.PrincipalEntityType.ClrType.IsAssignableFrom(parenthood.Parent);

    /// <summary>
    /// The root type's table, which every derived type has a row in, unless each has a table of its own.
    /// </summary>
    private static IEnumerable<ITable> LockedTables(IEntityType type)
    {
        var root = type.GetRootType();
        var holders =
            root.GetMappingStrategy() == RelationalAnnotationNames.TpcMappingStrategy
                ? type.GetDerivedTypesInclusive()
                : [root];
        return holders.SelectMany(holder => holder.GetTableMappings().Take(1)).Select(mapping => mapping.Table);
    }

    private IEnumerable<string> ReadsOf(IEntityType type, IReadOnlyList<IProperty> key)
    {
        foreach (var table in type.GetTableMappings().Select(mapping => mapping.Table))
        {
            yield return ReadOf(new TableRows(table, Where(ColumnsOf(table, key), "@k")));
        }

        // Only what refers to this very key can be found by it.
        var owned = type.GetNavigations()
            .Where(navigation => MappedType.IsOwnership(navigation) && !navigation.TargetEntityType.IsMappedToJson());
        foreach (
            var ownership in owned
                .Select(navigation => navigation.ForeignKey)
                .Where(link => link.PrincipalKey.Properties.SequenceEqual(key))
        )
        {
            foreach (var read in ReadsOf(ownership.DeclaringEntityType, ownership.Properties))
            {
                yield return read;
            }
        }
    }

    private ParentTable ParentOf(IForeignKeyConstraint constraint) =>
        new(
            NameOf(constraint.PrincipalTable),
            [.. constraint.PrincipalColumns.Select(column => _dialect.Quote(column.Name))],
            NameOf(constraint.Table),
            [.. constraint.Columns.Select(column => _dialect.Quote(column.Name))]
        );

    private string ReadOf(TableRows rows)
    {
        var table = rows.Table;
        var columns = string.Join(", ", table.Columns.Select(Comparable));
        var order = string.Join(", ", table.PrimaryKey?.Columns.Select(column => _dialect.Quote(column.Name)) ?? ["1"]);
        return $"SELECT {columns} FROM {NameOf(table)} WHERE {rows.Where} ORDER BY {order}";
    }

    /// <summary>Each child is locked where its own endpoint would lock it. These select no key's index.</summary>
    private IEnumerable<string> LocksOf(IEnumerable<(TableRows Rows, IEntityType? Type)> children) =>
        from child in children
        let table = child.Rows.Table
        where child.Type is not null && LockedTables(child.Type).Contains(table)
        let key = ColumnsOf(table, child.Type!.FindPrimaryKey()!.Properties)
        select _dialect.Locks.LockAll($"-1{ColumnsToLock(table)}", NameOf(table), key, child.Rows.Where) + "; ";

    private static string Where(string[] key, string prefix) =>
        string.Join(" AND ", key.Select((column, i) => $"{column} = {prefix}{i}"));

    private string Comparable(IColumn column) => _dialect.Comparable(_dialect.Quote(column.Name), column.StoreType);

    /// <summary>Where only the index that is read gets locked, every column is read, so that it is the table's own.</summary>
    private string ColumnsToLock(ITable table) =>
        _dialect.Locks.LocksOnlyIndexRead
            ? string.Concat(table.Columns.Select(c => $", {_dialect.Quote(c.Name)}"))
            : "";

    private string NameOf(ITable table) => _dialect.Quote(table.Schema, table.Name);

    private string[] ColumnsOf(ITable table, IReadOnlyList<IProperty> key)
    {
        var store = StoreObjectIdentifier.Table(table.Name, table.Schema);
        return [.. key.Select(property => _dialect.Quote(property.GetColumnName(store) ?? property.Name))];
    }

    /// <summary>Statements that each select their key's index. It gives the command their parameters.</summary>
    private IEnumerable<string> LocksOf(DbCommand command, object?[][] keys, ScopeValue[] scope)
    {
        var scopes = Array.ConvertAll(_locks, part => Within(scope, part.Table, command));
        for (var i = 0; i < keys.Length; i++)
        {
            var prefix = $"@patchdelta_r{i}k";
            AddKey(command, keys[i], prefix);
            foreach (var ((_, source, key), within, children) in _locks.Zip(scopes, _childLocks))
            {
                var where = Where(key, prefix) + within;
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

    /// <summary>
    /// Adds the conditions' parameters to the command. The whole scope is checked again on the entity.
    /// </summary>
    private string Within(ScopeValue[] scope, ITable table, DbCommand command)
    {
        var conditions = "";
        foreach (var (leaf, value) in scope)
        {
            // A converter may give another text for the same value each time, as one that encrypts does.
            var property = _type.FindProperty(leaf.Path.Name);
            if (
                property is not null
                && property.GetValueConverter() is null
                && table.FindColumn(property) is { } column
            )
            {
                var name = $"@patchdelta_s{command.Parameters.Count}";
                command.Parameters.Add(property.GetRelationalTypeMapping().CreateParameter(command, name, value));
                conditions += $" AND {_dialect.Quote(column.Name)} = {name}";
            }
        }

        return conditions;
    }

    /// <summary>Gives the prefix back.</summary>
    private string AddKey(DbCommand command, object?[] key, string prefix)
    {
        for (var i = 0; i < key.Length; i++)
        {
            command.Parameters.Add(_key[i].GetRelationalTypeMapping().CreateParameter(command, $"{prefix}{i}", key[i]));
        }

        return prefix;
    }
}

using System.Data.Common;
using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Sql.Dialects;

namespace PatchDelta.EntityFrameworkCore.Locking;

/// <summary>
/// The statements that lock an entity's row and read what it is stored in. They are SQL of their own, since adding a
/// locking clause to a query of EF Core's fails with <c>Include</c>, <c>xmin</c> and a table for each type.
/// </summary>
internal sealed class EntityTables
{
    private static readonly ConditionalWeakTable<IEntityType, EntityTables> Cache = [];

    private readonly IReadOnlyList<IProperty> _key;
    private readonly IEntityType _type;
    private readonly (ITable Table, string Source, string[] Key)[] _locks;
    private readonly string[] _reads;
    private readonly Dialect _dialect;

    private EntityTables(IEntityType type, Dialect dialect)
    {
        _dialect = dialect;
        _key = type.FindPrimaryKey()?.Properties ?? [];
        _type = type;
        _locks =
        [
            .. LockedTables(type)
                .Select(table => (table, $"{ColumnsToLock(table)} FROM {NameOf(table)}", ColumnsOf(table, _key))),
        ];
        _reads = [.. type.GetDerivedTypesInclusive().SelectMany(derived => ReadsOf(derived, _key)).Distinct()];
    }

    /// <summary>A model can differ from one request to the next, as with a schema for each tenant.</summary>
    public static EntityTables Of(IEntityType type, Dialect dialect) =>
        Cache.GetOrAdd(type, static (t, d) => new EntityTables(t, d), dialect);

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

            // The driver must not give up while the lock may still be awaited. Zero is no limit.
            var seconds = (int)Math.Min(Math.Ceiling(limit.TotalSeconds), int.MaxValue / 2000);
            command.CommandTimeout += command.CommandTimeout == 0 ? 0 : seconds;
        }

        command.CommandText = sql.AppendJoin("", LocksOf(command, keys, scope)).ToString();
        var isFound = Array.ConvertAll(keys, _ => _locks.Length == 0);
        var reader = await command.ExecuteReaderAsync(cancellationToken).ConfigureAwait(false);
        await using (reader.ConfigureAwait(false))
        {
            do
            {
                if (await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
                {
                    isFound[Convert.ToInt32(reader.GetValue(0), CultureInfo.InvariantCulture)] = true;
                }
            } while (await reader.NextResultAsync(cancellationToken).ConfigureAwait(false));
        }

        return isFound;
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
            var columns = string.Join(", ", table.Columns.Select(Comparable));
            var order = string.Join(
                ", ",
                table.PrimaryKey?.Columns.Select(column => _dialect.Quote(column.Name)) ?? ["1"]
            );
            yield return $"SELECT {columns} FROM {NameOf(table)} WHERE {Where(ColumnsOf(table, key), "@k")} ORDER BY {order}";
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
        command.Parameters.Clear();
        var scopes = Array.ConvertAll(_locks, part => Within(scope, part.Table, command));
        for (var i = 0; i < keys.Length; i++)
        {
            var prefix = $"@r{i}k";
            AddKey(command, keys[i], prefix);
            foreach (var ((_, source, key), within) in _locks.Zip(scopes))
            {
                yield return $"SELECT {i}{source}{_dialect.Locks.Hint} WHERE {Where(key, prefix)}{within}{_dialect.Locks.Clause}; ";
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
                var name = $"@s{command.Parameters.Count}";
                command.Parameters.Add(property.GetRelationalTypeMapping().CreateParameter(command, name, value));
                conditions += $" AND {_dialect.Quote(column.Name)} = {name}";
            }
        }

        return conditions;
    }

    private void AddKey(DbCommand command, object?[] key, string prefix)
    {
        for (var i = 0; i < key.Length; i++)
        {
            command.Parameters.Add(_key[i].GetRelationalTypeMapping().CreateParameter(command, $"{prefix}{i}", key[i]));
        }
    }
}

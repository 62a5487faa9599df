using System.Data.Common;
using System.Runtime.CompilerServices;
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
    private readonly (ITable Table, string From)[] _locks;
    private readonly string[] _reads;
    private readonly Dialect _dialect;

    private EntityTables(IEntityType type, Dialect dialect)
    {
        _dialect = dialect;
        _key = type.FindPrimaryKey()?.Properties ?? [];
        _type = type;
        _locks = [.. LockedTables(type).Select(table => (table, From(table, _key, isLocking: true)))];
        _reads = [.. type.GetDerivedTypesInclusive().SelectMany(derived => ReadsOf(derived, _key)).Distinct()];
    }

    /// <summary>A model can differ from one request to the next, as with a schema for each tenant.</summary>
    public static EntityTables Of(IEntityType type, Dialect dialect) =>
        Cache.GetOrAdd(type, static (t, d) => new EntityTables(t, d), dialect);

    /// <param name="command">On the context's connection, in its transaction.</param>
    /// <param name="key">The key's values.</param>
    /// <param name="scope">A row outside it is neither locked nor awaited.</param>
    /// <param name="timeout">How long to wait. Null keeps the settings of a transaction that is the app's.</param>
    /// <param name="cancellationToken">Cancels the wait.</param>
    /// <returns>Whether there was a row to lock.</returns>
    public async Task<bool> LockAsync(
        DbCommand command,
        object?[] key,
        ScopeValue[] scope,
        TimeSpan? timeout,
        CancellationToken cancellationToken
    )
    {
        command.Parameters.Clear();
        var sql = string.Concat(
            _locks.Select(part => $"SELECT 1 {part.From}{Within(scope, part.Table, command)}{_dialect.Locks.Clause}; ")
        );
        if (timeout is { } limit)
        {
            sql = _dialect.Locks.SetTimeout(limit) + sql;

            // The driver must not give up while the lock may still be awaited. Zero is no limit.
            var seconds = (int)Math.Min(Math.Ceiling(limit.TotalSeconds), int.MaxValue / 2000);
            command.CommandTimeout += command.CommandTimeout == 0 ? 0 : seconds;
        }

        Prepare(command, sql, key);
        var isFound = false;
        var reader = await command.ExecuteReaderAsync(cancellationToken).ConfigureAwait(false);
        await using (reader.ConfigureAwait(false))
        {
            do
            {
                isFound |= await reader.ReadAsync(cancellationToken).ConfigureAwait(false);
            } while (await reader.NextResultAsync(cancellationToken).ConfigureAwait(false));
        }

        return isFound || _locks.Length == 0;
    }

    /// <summary>Every value in the entity's own rows, and in those of what it owns, as the driver gives them.</summary>
    public async Task<List<object?>> ReadAsync(DbCommand command, object?[] key, CancellationToken cancellationToken)
    {
        command.Parameters.Clear();
        Prepare(command, string.Join("; ", _reads), key);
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
            var columns = string.Join(", ", table.Columns.Select(column => _dialect.Quote(column.Name)));
            var order = string.Join(
                ", ",
                table.PrimaryKey?.Columns.Select(column => _dialect.Quote(column.Name)) ?? ["1"]
            );
            yield return $"SELECT {columns} {From(table, key, isLocking: false)} ORDER BY {order}";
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

    private string From(ITable table, IReadOnlyList<IProperty> key, bool isLocking)
    {
        var store = StoreObjectIdentifier.Table(table.Name, table.Schema);
        var conditions = key.Select(
            (property, i) => $"{_dialect.Quote(property.GetColumnName(store) ?? property.Name)} = @k{i}"
        );
        var name = _dialect.Quote(table.Schema, table.Name);
        var where = string.Join(" AND ", conditions);
        return isLocking ? $"FROM {name}{_dialect.Locks.Hint} WHERE {where}" : $"FROM {name} WHERE {where}";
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

    private void Prepare(DbCommand command, string sql, object?[] key)
    {
        command.CommandText = sql;
        for (var i = 0; i < key.Length; i++)
        {
            command.Parameters.Add(_key[i].GetRelationalTypeMapping().CreateParameter(command, $"@k{i}", key[i]));
        }
    }
}

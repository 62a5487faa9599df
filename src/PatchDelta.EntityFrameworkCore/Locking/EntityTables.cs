using System.Data.Common;
using System.Runtime.CompilerServices;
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
    private readonly string _lock;
    private readonly string[] _reads;
    private readonly Dialect _dialect;

    private EntityTables(IEntityType type, Dialect dialect)
    {
        _dialect = dialect;
        _key = type.FindPrimaryKey()?.Properties ?? [];
        _lock = string.Concat(LockedTables(type).Select(table => $"SELECT 1 {From(table, _key, isLocking: true)}; "));
        _reads = [.. type.GetDerivedTypesInclusive().SelectMany(derived => ReadsOf(derived, _key)).Distinct()];
    }

    /// <summary>A model can differ from one request to the next, as with a schema for each tenant.</summary>
    public static EntityTables Of(IEntityType type, Dialect dialect) =>
        Cache.GetOrAdd(type, static (t, d) => new EntityTables(t, d), dialect);

    /// <param name="command">On the context's connection, in its transaction.</param>
    /// <param name="key">The key's values.</param>
    /// <param name="timeout">How long to wait. Null keeps the settings of a transaction that is the app's.</param>
    /// <param name="cancellationToken">Cancels the wait.</param>
    public async Task LockAsync(
        DbCommand command,
        object?[] key,
        TimeSpan? timeout,
        CancellationToken cancellationToken
    )
    {
        var sql = _lock;
        if (timeout is { } limit)
        {
            sql = _dialect.Locks.SetTimeout(limit) + sql;

            // The driver must not give up while the lock may still be awaited. Zero is no limit.
            var seconds = (int)Math.Min(Math.Ceiling(limit.TotalSeconds), int.MaxValue / 2000);
            command.CommandTimeout += command.CommandTimeout == 0 ? 0 : seconds;
        }

        Prepare(command, sql, key);
        await command.ExecuteNonQueryAsync(cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Every value in the entity's own rows, and in those of what it owns, as the driver gives them.</summary>
    public async Task<List<object?>> ReadAsync(DbCommand command, object?[] key, CancellationToken cancellationToken)
    {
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

    /// <summary>The root type's table, which every derived type has a row in, unless each has a table of its own.</summary>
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
        return isLocking
            ? $"FROM {name}{_dialect.Locks.Hint} WHERE {where}{_dialect.Locks.Clause}"
            : $"FROM {name} WHERE {where}";
    }

    private void Prepare(DbCommand command, string sql, object?[] key)
    {
        command.CommandText = sql;
        command.Parameters.Clear();
        for (var i = 0; i < key.Length; i++)
        {
            command.Parameters.Add(_key[i].GetRelationalTypeMapping().CreateParameter(command, $"@k{i}", key[i]));
        }
    }
}

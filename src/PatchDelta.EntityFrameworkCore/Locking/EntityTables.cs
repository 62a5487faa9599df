using System.Data.Common;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Sql.Dialects;

namespace PatchDelta.EntityFrameworkCore.Locking;

/// <summary>The tables that an entity and its children are stored in. It reads their rows as the driver gives them.</summary>
internal sealed class EntityTables
{
    private readonly EntitySql _sql;
    private readonly Dialect _dialect;
    private readonly string[] _reads;

    public EntityTables(IEntityType type, RowCollection[] collections, Dialect dialect)
    {
        _dialect = dialect;
        _sql = new EntitySql(type, dialect);
        Locks = new EntityLocks(type, collections, dialect);
        var children = new ChildTables(dialect);
        _reads =
        [
            .. type.GetDerivedTypesInclusive().SelectMany(derived => ReadsOf(derived, _sql.Key)).Distinct(),
            .. EntitySql
                .LockedTables(type)
                .Select(table => new TableRows(table, EntitySql.Where(_sql.ColumnsOf(table, _sql.Key), "@k")))
                .SelectMany(own => children.Of(type, own, collections))
                .Select(child => ReadOf(child.Rows)),
        ];
    }

    public EntityLocks Locks { get; }

    public bool MeansBusy(DbException error) => DatabaseError.Of(error, _dialect)?.Kind == DatabaseErrorKind.Busy;

    /// <summary>Every value in the entity's own rows, and in those of what it owns, as the driver gives them.</summary>
    public async Task<List<object?>> ReadAsync(DbCommand command, object?[] key, CancellationToken cancellationToken)
    {
        command.Parameters.Clear();
        command.CommandText = string.Join("; ", _reads);
        _sql.AddKey(command, key, "@k");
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

    private IEnumerable<string> ReadsOf(IEntityType type, IReadOnlyList<IProperty> key)
    {
        foreach (var table in type.GetTableMappings().Select(mapping => mapping.Table))
        {
            yield return ReadOf(new TableRows(table, EntitySql.Where(_sql.ColumnsOf(table, key), "@k")));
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

    private string ReadOf(TableRows rows)
    {
        var table = rows.Table;
        var columns = string.Join(", ", table.Columns.Select(Comparable));
        var order = string.Join(", ", table.PrimaryKey?.Columns.Select(column => _dialect.Quote(column.Name)) ?? ["1"]);
        return $"SELECT {columns} FROM {_sql.NameOf(table)} WHERE {rows.Where} ORDER BY {order}";
    }

    private string Comparable(IColumn column) => _dialect.Comparable(_dialect.Quote(column.Name), column.StoreType);
}

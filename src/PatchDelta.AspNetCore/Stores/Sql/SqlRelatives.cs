using PatchDelta.Sql.Execution;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>Reads the other rows of one request on the SQL store: its entities' children and links, and what it refers to.</summary>
internal sealed class SqlRelatives(SqlSession session)
{
    /// <summary>The row of each entity that has been read.</summary>
    public Dictionary<object, StoredRow> Rows { get; } = new(ReferenceEqualityComparer.Instance);

    private CancellationToken Cancellation => session.Http.RequestAborted;

    /// <summary>Locks the children that the endpoint names, and fills the collections of entities that are locked.</summary>
    public Task LoadAsync(IEnumerable<LockedRow> entities, Func<StoredRow, bool>? goesOn = null) =>
        NewReader(goesOn).ReadAsync(entities.Select(entity => (entity.Entity, entity.Row)));

    public RelatedRowsReader NewReader(Func<StoredRow, bool>? goesOn = null) =>
        new(session.Write.Database, session.Related, Cancellation)
        {
            Locks = IsNamed,
            Bounded = session.Write.Bounded,
            GoesOn = goesOn,
            Rows = Rows,
        };

    /// <inheritdoc cref="StoreSession.FindAsync"/>
    public async Task<object?[]> FindAsync(ReferenceTarget target, object[][] keys)
    {
        var tables = session.Store.Options.TablesOf(target.Type);
        var table = await tables.GetAsync(session.Write.Database, Cancellation).ConfigureAwait(false);
        Condition[] everywhere = [];
        var addresses = Array.ConvertAll(keys, key => new RowAddress(
            [.. table.Map.Keys.Zip(key, (c, v) => new Condition(c, v))],
            everywhere
        ));
        var reader = new BatchReader(session.Write, table, addresses, Cancellation) { Locks = false };
        var rows = await reader.ReadAsync().ConfigureAwait(false);
        return Array.ConvertAll(rows, row => row is null ? null : EntityOf(row.RequireReadable(table.Map)));
    }

    private object EntityOf(StoredRow row)
    {
        var entity = row.ToEntity();
        Rows[entity] = row;
        return entity;
    }

    private bool IsNamed(RelatedTable[] path)
    {
        var collections = session.Store.Collections;
        foreach (var table in path)
        {
            if (Array.Find(collections, c => c.IsNamed && c.Property == table.Relation.Property) is not { } collection)
            {
                return false;
            }

            collections = collection.Inner;
        }

        return true;
    }
}

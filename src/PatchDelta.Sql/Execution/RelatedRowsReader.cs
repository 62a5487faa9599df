using System.Data.Common;
using System.Globalization;
using PatchDelta.Model;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;
using PatchDelta.Writes;

namespace PatchDelta.Sql.Execution;

/// <summary>
/// Reads the children and the links of some entities, and puts them into the entities' collections in key order. It
/// takes one round trip, unless the driver needs more, or none if its queries follow another statement. It serves one
/// reading.
/// </summary>
internal sealed class RelatedRowsReader(Database database, RelatedTable[] tables, CancellationToken cancellationToken)
{
    private readonly List<(Statement Statement, TableSql? Table, List<StoredRow> Rows)> _steps = [];
    private Dictionary<RelatedTable, Result>? _followed;
    private bool _hasStopped;

    /// <summary>Whether to lock a collection's rows before they are read. It gets the way to the collection.</summary>
    public Func<RelatedTable[], bool>? Locks { get; init; }

    /// <summary>Puts the lock time-out in front of a command.</summary>
    public Func<string, string> Bounded { get; init; } = sql => sql;

    /// <summary>Is shown each row as it comes. Once it gives false, no more are read.</summary>
    public Func<StoredRow, bool>? GoesOn { get; init; }

    /// <summary>The row of each entity that has been put into a collection.</summary>
    public Dictionary<object, StoredRow> Rows { get; init; } = new(ReferenceEqualityComparer.Instance);

    /// <summary>
    /// Adds one owner's queries to a command, so that they cost no round trip. Call <see cref="ReadFollowingAsync"/> when
    /// the command's own result has been read.
    /// </summary>
    public (string Sql, ParameterList Parameters) Follow(string sql, ParameterList parameters, Condition[] ownerKey)
    {
        _steps.Clear();
        _followed = Plan(Array.ConvertAll(ownerKey, part => part.Value));
        Statement[] command = [new(-1, sql, parameters), .. _steps.ConvertAll(step => step.Statement)];
        return (TextOf(command), Statement.ParametersOf(command, database.Dialect));
    }

    public async Task ReadFollowingAsync(DbDataReader reader)
    {
        foreach (var (_, table, rows) in _steps)
        {
            _ = await reader.NextResultAsync(cancellationToken).ConfigureAwait(false);
            await ReadResultAsync(reader, table, rows).ConfigureAwait(false);
        }
    }

    /// <summary>Undoes <see cref="Follow"/>.</summary>
    public void StopFollowing()
    {
        _steps.Clear();
        _followed = null;
    }

    /// <summary>Has the tables learnt again if a migration would explain an error.</summary>
    public void NoteFailure(DbException error)
    {
        if (DatabaseError.Of(error, database.Dialect) is null)
        {
            tables.SelectMany(table => table.Tables).ToList().ForEach(table => table.MarkMayBeStale());
        }
    }

    /// <param name="owners">Entities that nothing else refers to yet, with their rows.</param>
    public async Task ReadAsync(IEnumerable<(object Entity, StoredRow Row)> owners)
    {
        if (_followed is not null)
        {
            Fill([owners.Single()], tables, _followed);
            return;
        }

        var planned = owners
            .Select(owner => (Owner: owner, Results: Plan(ValuesOf(owner.Row, owner.Row.Map.Keys)!)))
            .ToList();
        try
        {
            Statement[] statements = [.. _steps.Select(step => step.Statement)];
            foreach (var command in Statement.InCommands(statements, database.Dialect).TakeWhile(_ => !_hasStopped))
            {
                await RunAsync(command).ConfigureAwait(false);
            }
        }
        catch (DbException e)
        {
            NoteFailure(e);
            throw;
        }

        foreach (var (owner, results) in planned.TakeWhile(_ => !_hasStopped))
        {
            Fill([owner], tables, results);
        }
    }

    private static string TextOf(ArraySegment<Statement> command) =>
        string.Join("; ", command.Select(statement => statement.Sql));

    private static KeyValues KeyOf(StoredRow row, ColumnMap[] columns) =>
        columns is [var only] ? KeyValues.OfOne(row[only].Value) : new(ValuesOf(row, columns));

    private static object?[] ValuesOf(StoredRow row, ColumnMap[] columns) =>
        Array.ConvertAll(columns, column => row[column].Value);

    /// <summary>A collection that was not read must not be shown as an empty one.</summary>
    private static void MarkUnread(List<(object Entity, StoredRow Row)> items, RelatedTable table)
    {
        var relations = table.Items.Map.Settings.Relations.Values;
        if (relations.Count == table.Inner.Length)
        {
            return;
        }

        foreach (var relation in relations.Where(known => !Array.Exists(table.Inner, read => read.Relation == known)))
        {
            items.ForEach(item => UnreadMembers.Add(item.Entity, relation.Property.Name, relation.Property.Get));
        }
    }

    private Dictionary<RelatedTable, Result> Plan(object[] ownerKey)
    {
        var results = new Dictionary<RelatedTable, Result>(ReferenceEqualityComparer.Instance);
        foreach (var query in RelatedQuery.AllOf(ownerKey, tables, []))
        {
            var table = query.Table;
            var locks = database.Dialect.Locks;
            var isLocked = table.Links is null && !locks.LocksOnBegin && Locks?.Invoke(query.Path) == true;
            if (isLocked && !locks.ReadsAsItLocks)
            {
                _ = Add(query.Lock, table: null);
            }

            // The entity's own links need no sorting out among several owners.
            var needsLinks = table.Links is not null && query.Path.Length > 1;
            var links = needsLinks ? Add(query.SelectLinks, table.Links) : null;
            results[table] = new Result(
                Add(isLocked && locks.ReadsAsItLocks ? query.Lock : query.SelectItems, table.Items),
                links,
                IsOfOneOwner: query.Path.Length == 1
            );
        }

        return results;
    }

    private List<StoredRow> Add(Func<ParameterList, string> compose, TableSql? table)
    {
        // Its names differ from those of any statement that it may follow.
        var parameters = new ParameterList(database.Dialect)
        {
            Prefix = string.Create(CultureInfo.InvariantCulture, $"q{_steps.Count}"),
        };
        _steps.Add((new Statement(_steps.Count, compose(parameters), parameters), table, []));
        return _steps[^1].Rows;
    }

    private async Task RunAsync(ArraySegment<Statement> command)
    {
        var sql = Bounded(TextOf(command));
        var parameters = Statement.ParametersOf(command, database.Dialect);
        var reader = await database.QueryAsync(sql, parameters, cancellationToken).ConfigureAwait(false);
        using var sent = reader.Command();
        await using (reader.ConfigureAwait(false))
        {
            foreach (var (_, table, rows) in command.Select(s => _steps[s.Index]).TakeWhile(_ => !_hasStopped))
            {
                await ReadResultAsync(reader, table, rows).ConfigureAwait(false);
                _ = await reader.NextResultAsync(cancellationToken).ConfigureAwait(false);
            }
        }
    }

    private async Task ReadResultAsync(DbDataReader reader, TableSql? table, List<StoredRow> rows)
    {
        await reader.SkipToRowsAsync(cancellationToken).ConfigureAwait(false);
        while (table is not null && !_hasStopped && await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            if (rows.Count == 0)
            {
                table.RequireSameTypes(reader);
            }

            rows.Add(RowReader.Read(reader, table, ordinals: null));
            _hasStopped = GoesOn?.Invoke(rows[^1]) == false;
        }
    }

    private void Fill(
        List<(object Entity, StoredRow Row)> owners,
        RelatedTable[] collections,
        Dictionary<RelatedTable, Result> results
    )
    {
        foreach (var table in collections)
        {
            var result = results[table];
            var items = EntitiesOf(result.Items, table);
            var byOwner = result.IsOfOneOwner ? null : GroupByOwner(items, table, result.Links);
            foreach (var (entity, row) in owners)
            {
                var own = byOwner?[KeyOf(row, row.Map.Keys)].ToList() ?? items.ConvertAll(item => item.Entity);
                table.Relation.Property.Set(entity, own);
            }

            Fill(items, table.Inner, results);
        }
    }

    private List<(object Entity, StoredRow Row)> EntitiesOf(List<StoredRow> rows, RelatedTable table)
    {
        var map = table.Items.Map;
        var items = new List<(object Entity, StoredRow Row)>(rows.Count);
        Rows.EnsureCapacity(Rows.Count + rows.Count);
        KeyValues.Sort(rows, row => KeyOf(row, map.Keys));
        foreach (var row in rows)
        {
            if (items is [.., var last] && row.HasSameKey(map, last.Row))
            {
                throw RowReader.KeyIsNotUnique(table.Items);
            }

            var entity = row.RequireReadable(map).ToEntity();
            Rows[entity] = row;
            items.Add((entity, row));
        }

        MarkUnread(items, table);
        return items;
    }

    private static ILookup<KeyValues, object> GroupByOwner(
        List<(object Entity, StoredRow Row)> items,
        RelatedTable table,
        List<StoredRow>? links
    )
    {
        if (links is null)
        {
            return items.ToLookup(item => KeyOf(item.Row, table.ForeignKey), item => item.Entity);
        }

        var owners = links.ToLookup(link => KeyOf(link, [link.Map.Keys[1]]), link => KeyOf(link, table.ForeignKey));
        return items
            .SelectMany(item => owners[KeyOf(item.Row, item.Row.Map.Keys)].Distinct(), (item, owner) => (item, owner))
            .ToLookup(link => link.owner, link => link.item.Entity);
    }

    private sealed record Result(List<StoredRow> Items, List<StoredRow>? Links, bool IsOfOneOwner);
}

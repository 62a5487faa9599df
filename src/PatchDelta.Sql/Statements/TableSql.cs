using System.Data.Common;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql.Statements;

/// <summary>The parts of one table's statements that never vary, in one dialect or for one database.</summary>
internal sealed class TableSql
{
    private readonly string _select;
    private readonly string _lockedSelect;

    /// <summary>For each column, the place in a result that has the column's own type.</summary>
    private readonly int[] _witnesses;
    private string[]? _types;

    public TableSql(TableMap map, Dialect dialect)
    {
        Map = map;
        Dialect = dialect;
        Name = dialect.Quote(map.Schema, map.Name);
        Columns = [.. map.Columns.Select(c => dialect.Quote(c.Name))];

        var list = map.Selected.Select(c => dialect.Select(map, c)).ToList();
        _witnesses = map.Facts is { Exists: true } && dialect.HasTypedColumns ? AddWitnesses(list) : [];
        var hasTimes = map.Selected.Any(c =>
            c.Codec.StoredType == typeof(DateTime) || c.Codec.StoredType == typeof(DateTimeOffset)
        );
        SelectList = string.Join(", ", list);
        var select = $"SELECT {SelectList} FROM {Name}";
        select = hasTimes ? dialect.InUtc(select) : select;
        _select = $"{select} WHERE ";
        _lockedSelect = $"{select}{dialect.Locks.Hint} WHERE ";
    }

    public TableMap Map { get; }

    public Dialect Dialect { get; }

    /// <summary>Quoted, with its schema.</summary>
    public string Name { get; }

    /// <summary>Quoted, by <see cref="SelectedColumn.Index"/>.</summary>
    public string[] Columns { get; }

    public string SelectList { get; }

    /// <summary>Something has gone wrong that a migration would explain, so the table must be learnt again.</summary>
    public bool MayBeStale { get; private set; }

    /// <summary>A result has shown that a column's type is not the one that it was.</summary>
    public bool HasOtherTypes { get; private set; }

    public string Select(string where) => _select + where;

    public string SelectLocked(string where) => string.Concat(_lockedSelect, where, Dialect.Locks.Clause);

    /// <summary>Whether its SELECT has an expression for the column, and not the bare name.</summary>
    public bool Converts(SelectedColumn column) => _witnesses.Length > 0 && _witnesses[column.Index] != column.Index;

    public void MarkMayBeStale() => MayBeStale = true;

    /// <summary>
    /// For a refused value, whose column may have gained a label or lost a fault since it was learnt.
    /// </summary>
    public void MarkMayBeStaleFor(SelectedColumn column) =>
        MayBeStale |= column.Facts is { Labels: not null } or { MisreadsBackslashes: true };

    /// <summary>Each result describes its columns, so a migration that changes a type shows at no cost.</summary>
    /// <param name="reader">At a result of <see cref="Select"/> or <see cref="SelectLocked"/>.</param>
    /// <exception cref="InvalidOperationException">A type differs from that in the first result.</exception>
    public void RequireSameTypes(DbDataReader reader)
    {
        if (_witnesses.Length == 0)
        {
            return;
        }

        var types = Dialect.TypesOf(reader, _witnesses);
        _types ??= types;
        if (!types.AsSpan().SequenceEqual(_types))
        {
            HasOtherTypes = true;
            MarkMayBeStale();
            throw new InvalidOperationException(
                $"The type of a column of '{Map.FullName}' changed while the app was running. Try the operation again."
            );
        }
    }

    private int[] AddWitnesses(List<string> list)
    {
        var witnesses = new int[list.Count];
        foreach (var column in Map.Selected)
        {
            var quoted = Dialect.Quote(column.Name);
            var isPlain = list[column.Index] == quoted;
            witnesses[column.Index] = isPlain ? column.Index : list.Count;
            if (!isPlain)
            {
                list.Add(Dialect.Witness(quoted));
            }
        }

        return witnesses;
    }
}

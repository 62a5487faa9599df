using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql.Statements;

/// <summary>The parts of one table's statements that never vary, in one dialect.</summary>
internal sealed class TableSql
{
    private readonly string _select;
    private readonly string _lockedSelect;

    public TableSql(TableMap map, Dialect dialect)
    {
        Map = map;
        Dialect = dialect;
        Name = dialect.Quote(map.Schema, map.Name);
        Columns = [.. map.Columns.Select(c => dialect.Quote(c.Name))];
        var hasTimes = map.Columns.Any(c =>
            c.Codec.StoredType == typeof(DateTime) || c.Codec.StoredType == typeof(DateTimeOffset)
        );
        var select = $"SELECT {string.Join(", ", map.Columns.Select(c => dialect.Select(map, c)))} FROM {Name}";
        select = hasTimes ? dialect.InUtc(select) : select;
        _select = $"{select} WHERE ";
        _lockedSelect = $"{select}{dialect.Locks.Hint} WHERE ";
    }

    public TableMap Map { get; }

    public Dialect Dialect { get; }

    /// <summary>Quoted, with its schema.</summary>
    public string Name { get; }

    /// <summary>Quoted, by <see cref="ColumnMap.Index"/>.</summary>
    public string[] Columns { get; }

    public string Select(string where) => _select + where;

    public string SelectLocked(string where) => string.Concat(_lockedSelect, where, Dialect.Locks.Clause);
}

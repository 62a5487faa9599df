using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql.Statements;

/// <summary>An INSERT, an UPDATE or a DELETE of one row, ready to be sent among others.</summary>
/// <param name="Table">The row's table.</param>
/// <param name="Statement">Its text, its parameters and the columns that it sets.</param>
/// <param name="Before">The row before it. For an INSERT, one that holds nothing.</param>
internal sealed record RowStatement(TableSql Table, UpdateStatement Statement, StoredRow Before)
{
    public bool IsUpdate { get; init; } = true;

    /// <summary>The column whose value the database makes up for a new row.</summary>
    public ColumnMap? GeneratedKey { get; init; }

    /// <summary>That value, once the INSERT has run.</summary>
    public object? Key { get; set; }

    /// <summary>The statement and the queries that follow it, with their semicolons.</summary>
    public string Text
    {
        get
        {
            var dialect = Table.Dialect;
            var sql = RunsInUtc() ? dialect.InUtc(Statement.Sql) : Statement.Sql;
            return GeneratedKey is null
                ? $"{sql}; {dialect.Results.AfterUpdate}"
                : dialect.Results.WithGeneratedKey(sql, Table.Columns[GeneratedKey.Index]);
        }
    }

    /// <summary>
    /// Only UTC can name each instant, also where clocks go back. But a column that takes the connection's clock must
    /// get that.
    /// </summary>
    private bool RunsInUtc() => UsesInstant() && Table.Map.Facts?.Columns.Any(TakesLocalClock) != true;

    private bool TakesLocalClock(ColumnFacts column) =>
        column.TakesLocalClock || (!IsUpdate && column is { Family: ColumnFamily.Clock, HasDefault: true });

    /// <summary>Whether it sets or compares a column that converts from the connection's time zone.</summary>
    private bool UsesInstant()
    {
        var usesInstant = false;
        foreach (var assignment in Statement.Assignments)
        {
            usesInstant |= Before[assignment.Column].Kind == ColumnKind.Instant;
        }

        foreach (var column in Table.Map.Columns)
        {
            var isCompared = column.IsKey || column.IsTimestamp;
            usesInstant |= isCompared && Before[column].Kind == ColumnKind.Instant;
        }

        return usesInstant;
    }
}

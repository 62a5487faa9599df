using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql.Statements;

/// <summary>Writes the text and the parameters of a DELETE.</summary>
internal static class DeleteComposer
{
    /// <param name="table">The row's table.</param>
    /// <param name="key">Its key, as it was read.</param>
    /// <param name="row">The row, if it has been read.</param>
    /// <param name="index">Its place among the statements that share a command.</param>
    public static RowStatement Compose(TableSql table, Condition[] key, StoredRow? row, int index)
    {
        var parameters = ParameterList.ForStatement(index, table.Dialect, key.Length);
        var where = WhereClause.For(table, new RowAddress(key, [], row), parameters) ?? "1 = 0";
        var statement = new UpdateStatement($"DELETE FROM {table.Name} WHERE {where}", parameters, [], where);
        return new RowStatement(table, statement, row ?? StoredRow.Empty(table.Map)) { IsUpdate = false };
    }
}

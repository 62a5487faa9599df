using PatchDelta.AspNetCore.Runtime;
using PatchDelta.Sql.Execution;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>Finds each <see cref="ParentTable"/> of an entity on the SQL store, and locks its rows.</summary>
internal sealed class SqlParents(SqlSession session)
{
    /// <summary>Call it before the entities' own rows are locked.</summary>
    public async Task LockAsync(RowAddress[] rows)
    {
        var (write, cancellation) = (session.Write, session.Http.RequestAborted);
        foreach (var parenthood in session.Store.Settings.Runtime.Aggregates.ParentsOf(session.Store.Map.Type))
        {
            var parameters = new ParameterList(session.Table.Dialect);
            string[] conditions = [.. rows.Select(row => WhereClause.For(session.Table, row, parameters) ?? "1 = 0")];
            await write.BeginAsync(cancellation).ConfigureAwait(false);
            using var command = write.Database.CreateCommand();
            parameters.AddParameters(command, identity: null!);
            await TableOf(parenthood).LockAsync(command, conditions, write, cancellation).ConfigureAwait(false);
        }
    }

    private ParentTable TableOf(Parenthood parenthood)
    {
        var (children, foreignKey) = (session.Table, parenthood.Collection.ForeignKey);
        var parent = session.Store.Options.MapOf(parenthood.Parent);
        return new ParentTable(
            children.Dialect.Quote(parent.Schema, parent.Name),
            Array.ConvertAll(foreignKey, part => children.Dialect.Quote(parent.ColumnOf(part.Parent)!.Name)),
            children.Name,
            Array.ConvertAll(foreignKey, part => children.Columns[children.Map.ColumnOf(part.Child.Name)!.Index])
        );
    }
}

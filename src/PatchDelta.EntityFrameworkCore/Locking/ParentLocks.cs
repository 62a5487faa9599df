using PatchDelta.AspNetCore.Runtime;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Execution;

namespace PatchDelta.EntityFrameworkCore.Locking;

/// <summary>Finds each <see cref="ParentTable"/> of an entity type in EF Core's model, and locks its rows.</summary>
internal sealed class ParentLocks(DbContext context, IEntityType type, Dialect dialect, WriteTransaction transaction)
{
    private readonly EntitySql _sql = new(type, dialect);

    /// <summary>Call it before the entities' own rows are locked.</summary>
    public async Task LockAsync(
        Parenthood parenthood,
        object?[][] keys,
        ScopeValue[] scope,
        CancellationToken cancellationToken
    )
    {
        foreach (var constraint in ConstraintsOf(parenthood))
        {
            using var command = ContextTransaction.CreateCommand(context, null);
            var within = _sql.Within(scope, constraint.Table, command);
            var columns = _sql.ColumnsOf(constraint.Table, _sql.Key);
            string[] conditions =
            [
                .. keys.Select((key, i) => EntitySql.Where(columns, _sql.AddKey(command, key, $"@r{i}k")) + within),
            ];
            await TableOf(constraint)
                .LockAsync(command, conditions, transaction, cancellationToken)
                .ConfigureAwait(false);
        }
    }

    private IEnumerable<IForeignKeyConstraint> ConstraintsOf(Parenthood parenthood) =>
        from key in type.GetForeignKeys()
        where key.PrincipalToDependent?.Name == parenthood.Collection.Name
        where key.PrincipalEntityType.ClrType.IsAssignableFrom(parenthood.Parent)
        from constraint in key.GetMappedConstraints()
        where EntitySql.LockedTables(type).Contains(constraint.Table)
        select constraint;

    private ParentTable TableOf(IForeignKeyConstraint constraint) =>
        new(
            _sql.NameOf(constraint.PrincipalTable),
            [.. constraint.PrincipalColumns.Select(column => dialect.Quote(column.Name))],
            _sql.NameOf(constraint.Table),
            [.. constraint.Columns.Select(column => dialect.Quote(column.Name))]
        );
}

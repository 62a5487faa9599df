using System.Data;
using System.Data.Common;

namespace PatchDelta.Sql.Dialects;

/// <summary>What <see cref="ResultRules.AfterUpdate"/> found.</summary>
internal readonly record struct UpdateReport(int? Rows, DatabaseError? Failure);

/// <summary>The table, view or subquery that a result's column is read from.</summary>
internal sealed record Relation(string Schema, string Name);

/// <summary>What one database tells of a statement that it ran, besides the rows.</summary>
internal abstract class ResultRules
{
    /// <summary>A query that follows each UPDATE, with its semicolon.</summary>
    public virtual string AfterUpdate => "";

    /// <summary>Whether an INSERT can give back a key that a default made, and not only an identity.</summary>
    public virtual bool ReturnsAnyKey => true;

    /// <summary>An INSERT, its <see cref="AfterUpdate"/>, and then a result with the new row's key.</summary>
    public virtual string WithGeneratedKey(string insert, string column) => $"{insert} RETURNING {column}; ";

    public virtual ValueTask<UpdateReport> ReadAfterUpdateAsync(
        DbDataReader reader,
        CancellationToken cancellationToken
    ) => default;

    /// <summary>
    /// The failure that <see cref="AfterUpdate"/> tells of. It stays on that result, so that an error which comes of
    /// moving on is known to be the next statement's.
    /// </summary>
    public virtual ValueTask<DatabaseError?> ReadWarningsAsync(
        DbDataReader reader,
        CancellationToken cancellationToken
    ) => default;

    /// <summary>
    /// A query that is not zero if a trigger or a rule takes the place of each UPDATE of the table, so that the count
    /// of rows proves nothing. It has <c>@name</c>, and <c>@quoted</c> with the schema. Null if the database has
    /// neither.
    /// </summary>
    public virtual string? RedirectQuery => null;

    /// <summary>Whether the count of an UPDATE leaves out a row that already had the values.</summary>
    public virtual bool CountsOnlyChangedRows(DbConnection connection) => false;

    /// <summary>
    /// False where each other statement in a command adds the count of the connection's last write again.
    /// </summary>
    public virtual bool CountsOnlyWrites => true;

    /// <summary>What a command must ask for, for <see cref="RelationOf"/> to have an answer.</summary>
    public virtual CommandBehavior DescribeBehavior => CommandBehavior.Default;

    /// <summary>Null for an expression, or if the driver does not say.</summary>
    public virtual Relation? RelationOf(DbColumn column) =>
        column.BaseTableName is { Length: > 0 } name ? new Relation(column.BaseSchemaName ?? "", name) : null;

    /// <summary>
    /// A query that is not zero if the relation in <c>@schema</c> and <c>@name</c> has rows of its own, unlike a view.
    /// Null if <see cref="RelationOf"/> looks through views.
    /// </summary>
    public virtual string? IsTableQuery => null;
}

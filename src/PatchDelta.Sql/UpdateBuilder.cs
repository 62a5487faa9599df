using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql;

/// <summary>
/// Builds an UPDATE statement from a set of changes, for you to run. It does not use the database, so the statement
/// replaces a JSON column as a whole, and nothing checks that the values were stored unaltered.
/// <see cref="SqlTable{T}"/> has neither limitation.
/// </summary>
public sealed class UpdateBuilder<T>
{
    private readonly TableSql _table;

    /// <summary>Creates a builder.</summary>
    /// <param name="dialect">The database's dialect.</param>
    /// <param name="options">The mapping. By default, only the type's attributes are used.</param>
    /// <exception cref="InvalidOperationException">
    /// The mapping is not valid, for example because it has no key.
    /// </exception>
    public UpdateBuilder(SqlDialect dialect, SqlOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(dialect);
        var map = (options ?? SqlOptions.Default).MapOf(typeof(T));
        map.RequireNoSetupErrors();
        _table = new TableSql(map, dialect.Rules);
    }

    /// <summary>
    /// Builds the statement. Changes to unmapped properties, generated columns and the row version are ignored.
    /// </summary>
    /// <param name="original">The entity as it was read. It supplies the key and the row version.</param>
    /// <param name="deltas">The changes to write.</param>
    /// <exception cref="ArgumentException">
    /// A delta failed to convert or changes the key, or the key is null.
    /// </exception>
    /// <exception cref="UnstorableValueException">A new value cannot be stored in this kind of database.</exception>
    public UpdateStatement Build(T original, IEnumerable<DeltaObject> deltas) =>
        UpdateComposer.Compose(
            _table,
            Guard.NotNull(original),
            Guard.NotNull(deltas),
            stored: null,
            [],
            out var refusal
        ) ?? throw refusal!.ToException();
}

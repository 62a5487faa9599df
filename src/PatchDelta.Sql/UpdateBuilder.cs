using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql;

/// <summary>
/// Builds the UPDATE for some deltas, for you to run. It sees no database, so it writes a JSON column whole and cannot
/// check what a column kept; <see cref="SqlTable{T}"/> does both.
/// </summary>
public sealed class UpdateBuilder<T>
{
    private readonly TableSql _table;

    /// <summary>Creates a builder.</summary>
    /// <param name="dialect">The database's dialect.</param>
    /// <param name="options">The mapping. Default: the type's attributes alone.</param>
    /// <exception cref="InvalidOperationException">The mapping has a mistake, such as no key.</exception>
    public UpdateBuilder(SqlDialect dialect, SqlOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(dialect);
        var map = (options ?? SqlOptions.Default).MapOf(typeof(T));
        map.RequireNoSetupErrors();
        _table = new TableSql(map, dialect.Rules);
    }

    /// <summary>
    /// Builds the statement. Deltas on what is not a column, or on a generated column or the version, are passed over.
    /// </summary>
    /// <param name="original">The row as it was read, which gives the key and the version.</param>
    /// <param name="deltas">Its changes.</param>
    /// <exception cref="ArgumentException">
    /// A delta failed to convert or changes the key, or the key is null.
    /// </exception>
    /// <exception cref="UnstorableValueException">No column of this database can hold a value.</exception>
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

using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql.Running;

/// <summary>
/// Decides whether an UPDATE happened. The database's count of rows says so, unless a trigger or a rule stands in for
/// the UPDATE; then only a change in the row does. A value that merely looks like a rounding of the one sent proves
/// nothing.
/// </summary>
internal readonly struct UpdateEvidence(
    Database database,
    TableSql table,
    UpdateStatement update,
    StoredRow before,
    StoredRow after
)
{
    public ValueTask<bool> ShowsUpdateAsync(bool isCounted, CancellationToken cancellationToken)
    {
        var hasChanged = HasAnyChanged();
        return isCounted && hasChanged ? new(true) : LookCloserAsync(isCounted, hasChanged, cancellationToken);
    }

    private async ValueTask<bool> LookCloserAsync(bool isCounted, bool hasChanged, CancellationToken cancellationToken)
    {
        // The version is the one column that every UPDATE changes.
        if (!hasChanged && table.Map.RaisedVersion is { } version)
        {
            return HasChanged(version) && (isCounted || All(IsExact));
        }

        // The row holds all that was asked, so nothing can have been lost.
        if (All(IsExact))
        {
            return true;
        }

        var hasAnySign = isCounted || hasChanged;
        if (hasAnySign && await IsRedirectedAsync(database, table, cancellationToken).ConfigureAwait(false))
        {
            return hasChanged && All(IsChangedOrExplained);
        }

        if (isCounted)
        {
            return true;
        }

        var mayHaveRoundedToSame =
            table.Dialect.Results.CountsOnlyChangedRows(database.Connection) && All(IsColumnsOwnDoing);
        return mayHaveRoundedToSame && await StillMatchesAsync(cancellationToken).ConfigureAwait(false);
    }

    private bool All(Predicate<Assignment> test) => update.Assignments.TrueForAll(test);

    private bool HasAnyChanged()
    {
        foreach (var assignment in update.Assignments)
        {
            if (HasChanged(assignment.Column))
            {
                return true;
            }
        }

        return false;
    }

    private bool HasChanged(ColumnMap column) => RawValues.Differ(before[column].Raw, after[column].Raw);

    private bool IsExact(Assignment assignment)
    {
        var cell = after[assignment.Column];
        return !cell.IsUnreadable && assignment.Column.Codec.Same(assignment.Value, cell.Value);
    }

    private bool IsChangedOrExplained(Assignment assignment) =>
        HasChanged(assignment.Column) || IsExact(assignment) || IsColumnsOwnDoing(assignment);

    /// <summary>
    /// Whether the column's type explains what it holds. That cannot be told of what a handler wrote.
    /// </summary>
    private bool IsColumnsOwnDoing(Assignment assignment) =>
        assignment.Stored is HandledValue
            ? IsExact(assignment)
            : Fidelity.Of(assignment, after[assignment.Column], table.Dialect) != Kept.Replaced;

    /// <summary>Whether a trigger or a rule stands in for the table's UPDATE.</summary>
    public static Task<bool> IsRedirectedAsync(
        Database database,
        TableSql table,
        CancellationToken cancellationToken
    ) =>
        table.Dialect.Results.RedirectQuery is { } query
            ? database.AnyAsync(query, [("name", table.Map.Name), ("quoted", table.Name)], cancellationToken)
            : Task.FromResult(false);

    /// <summary>The row has not changed, so the UPDATE found it if its condition still does.</summary>
    private async ValueTask<bool> StillMatchesAsync(CancellationToken cancellationToken)
    {
        var sql = table.Select(update.Sql[update.WhereAt..]);
        var row = await RowStore
            .ReadAsync(database, table, sql, update.ParameterList, cancellationToken)
            .ConfigureAwait(false);
        return row is not null;
    }
}

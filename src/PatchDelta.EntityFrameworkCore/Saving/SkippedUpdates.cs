using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Sql.Dialects;

namespace PatchDelta.EntityFrameworkCore.Saving;

/// <summary>Finds an UPDATE that the database counted, but that a trigger or a rule dropped or put back.</summary>
internal static class SkippedUpdates
{
    public static async Task<bool> WasSkippedAsync(
        Database database,
        IEntityType type,
        List<Difference> written,
        object stored,
        CancellationToken cancellationToken
    )
    {
        var sent = written.FindAll(change => !change.Part.IsFixed);
        var unmoved = sent.FindAll(change => change.Part.Same(change.Before, change.ValueIn(stored)));
        if (unmoved.Count == 0)
        {
            return false;
        }

        // The version is the one column that every UPDATE changes.
        var hasNoneMoved = unmoved.Count == sent.Count;
        if (hasNoneMoved && unmoved.Exists(change => EntityDescription.IsRaisedHere(change.Part)))
        {
            return true;
        }

        var isUnexplained =
            hasNoneMoved || !unmoved.TrueForAll(c => KeptValues.IsColumnsOwnDoing(c, stored, database.Dialect));
        return isUnexplained && await IsRedirectedAsync(database, type, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Whether a trigger or a rule stands in for the table's UPDATE.</summary>
    private static Task<bool> IsRedirectedAsync(
        Database database,
        IEntityType type,
        CancellationToken cancellationToken
    )
    {
        if (database.Dialect.Results.RedirectQuery is not { } query || type.GetTableName() is not { } table)
        {
            return Task.FromResult(false);
        }

        var quoted = database.Dialect.Quote(type.GetSchema(), table);
        return database.AnyAsync(query, [("name", table), ("quoted", quoted)], cancellationToken);
    }
}

using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Stores.Writes;

/// <summary>
/// Stands between a save and its commit. It lets a write set pass only if the store writes nothing beside it, and the
/// database has kept all of it.
/// </summary>
internal static class WriteGate
{
    /// <summary>Call it before the store sends anything.</summary>
    public static StoreFailure? CheckPlanned(WriteSet planned) =>
        planned.DisplacingMembers.Count == 0
            ? null
            : new StoreFailure(
                StoreFailureKind.Conflict,
                [.. planned.DisplacingMembers.Select(member => new MemberFault(member, Problem.InUse))]
            );

    /// <summary>Call it with the rows as they are read back.</summary>
    /// <param name="written">The write set, with its stored values.</param>
    /// <param name="isRedirected">Asks the database whether a trigger or a rule stands in for the UPDATE.</param>
    /// <exception cref="InvalidOperationException">The store did not send a value, and it is not stored.</exception>
    public static async ValueTask<StoreFailure?> CheckStoredAsync(WriteSet written, Func<Task<bool>> isRedirected)
    {
        if (written.Columns.FirstOrDefault(IsLost) is { } lost)
        {
            throw new InvalidOperationException(
                $"The change to '{lost.Member}' was not saved, because the entity is not tracked. Query(…) must give the entities themselves rather than end in Select(…), and the handler must not detach the entity or clear the change tracker before SaveAsync()."
            );
        }

        if (await WasSkippedAsync(written.Rows[0], isRedirected).ConfigureAwait(false))
        {
            return new StoreFailure(StoreFailureKind.Stale);
        }

        MemberFault[] damage =
        [
            .. written
                .Columns.Where(column => column.Outcome == ColumnOutcome.Damaged)
                .Select(column => new MemberFault(column.Member, Problem.Unstorable)),
        ];
        return damage.Length == 0 ? null : new StoreFailure(StoreFailureKind.Invalid, damage);
    }

    private static bool IsLost(ColumnWrite column) => !column.IsSent && column.Outcome != ColumnOutcome.Kept;

    /// <summary>Finds an UPDATE that the database counted, but that a trigger or a rule dropped or put back.</summary>
    private static async ValueTask<bool> WasSkippedAsync(RowWrite row, Func<Task<bool>> isRedirected)
    {
        var unmoved = row.Columns.Where(column => column.IsUnmoved).ToList();
        if (unmoved.Count == 0)
        {
            return false;
        }

        // The version is the one column that every UPDATE changes.
        var hasNoneMoved = unmoved.Count == row.Columns.Count;
        if (hasNoneMoved && unmoved.Exists(column => column.Column.IsRaised))
        {
            return true;
        }

        var isUnexplained = hasNoneMoved || unmoved.Exists(column => column.Outcome == ColumnOutcome.Replaced);
        return isUnexplained && await isRedirected().ConfigureAwait(false);
    }
}

using PatchDelta.Values;

namespace PatchDelta.Writes;

/// <summary>
/// Stands between a save and its commit, on either store. It lets a write set pass only if the store writes nothing
/// beside it, and the database has kept all of it.
/// </summary>
internal static class WriteGate
{
    private static readonly Problem LeavesView = new(
        DeltaErrorCodes.Invalid,
        "This change is not allowed, because the entity could no longer be read here afterwards."
    );

    private static readonly Problem OutOfSight = new(
        DeltaErrorCodes.Invalid,
        "With these values the new item would not be visible in its list."
    );

    /// <summary>Call it before the store sends anything.</summary>
    public static StoreFailure? CheckPlanned(WriteSet planned) =>
        planned.DisplacingMembers.Count == 0
            ? null
            : new StoreFailure(
                StoreFailureKind.Conflict,
                [.. planned.DisplacingMembers.Select(member => new MemberError(member, Problem.InUse))]
            );

    /// <summary>Call it once the rows are read back.</summary>
    /// <exception cref="InvalidOperationException">The store did not send a value, and it is not stored.</exception>
    public static async ValueTask<StoreFailure?> CheckStoredAsync(WriteSet written)
    {
        StoreFailure? damage = null;
        foreach (var row in written.Rows)
        {
            if (row.Kind == WriteKind.Delete)
            {
                // A trigger or a rule has kept the row.
                if (!row.IsMissing)
                {
                    return StoreFailure.Stale;
                }

                continue;
            }

            if (row.IsMissing)
            {
                return await ExplainMissingAsync(row).ConfigureAwait(false);
            }

            RequireSent(row);
            if (row.Kind == WriteKind.Update && !await WasWrittenAsync(row).ConfigureAwait(false))
            {
                return StoreFailure.Stale;
            }

            foreach (var column in row.Columns)
            {
                var isDamaged = column.Outcome == ColumnOutcome.Damaged;
                damage = isDamaged ? StoreFailure.Invalid(column.Member, Problem.Unstorable, damage) : damage;
            }
        }

        return damage;
    }

    /// <summary>The row was locked, so if the UPDATE reached it, its new values have hidden it.</summary>
    private static async Task<StoreFailure> ExplainMissingAsync(RowWrite row)
    {
        if (row.Kind == WriteKind.Insert)
        {
            return StoreFailure.Invalid("", OutOfSight);
        }

        var wasReached = row.Count != UpdateCount.NotCounted || await IsRedirectedAsync(row).ConfigureAwait(false);
        return wasReached ? StoreFailure.Invalid(row.OnlyMember, LeavesView) : StoreFailure.Stale;
    }

    private static void RequireSent(RowWrite row)
    {
        if (Array.Find(row.Columns, column => !column.IsSent && column.Outcome != ColumnOutcome.Kept) is { } lost)
        {
            throw new InvalidOperationException(
                $"The change to '{lost.Member}' was not saved, because the entity is not tracked. "
                    + "Query(…) must return the entities themselves rather than end in Select(…), "
                    + "and the handler must not detach the entity or clear the change tracker before SaveAsync()."
            );
        }
    }

    /// <summary>
    /// The database's count says whether an UPDATE happened, unless a trigger or a rule stands in for it. Then only a
    /// change in the row does. A value that merely looks like a rounding of the one sent proves nothing.
    /// </summary>
    private static async ValueTask<bool> WasWrittenAsync(RowWrite row)
    {
        // The version is the one column that every UPDATE changes.
        var hasChanged = Array.Exists(row.Columns, column => column.HasChanged);
        if (!hasChanged && row.Version is { HasChanged: false })
        {
            return false;
        }

        var isCounted = row.Count != UpdateCount.NotCounted;
        var hasLeftTrace = hasChanged || row.Version is not null;
        if (
            (row.Count == UpdateCount.Counted && hasLeftTrace)
            || Array.TrueForAll(row.Columns, column => column.IsExact)
        )
        {
            return true;
        }

        var isExplained = Array.TrueForAll(row.Columns, column => column.HasChanged || IsExplainedByItsType(column));
        if (isCounted && hasLeftTrace && isExplained)
        {
            return true;
        }

        if ((isCounted || hasChanged) && await IsRedirectedAsync(row).ConfigureAwait(false))
        {
            return hasChanged && isExplained;
        }

        return isCounted || await WasRoundedToSameAsync(row).ConfigureAwait(false);
    }

    private static Task<bool> WasRoundedToSameAsync(RowWrite row) =>
        row.StillMatches is { } stillMatches && Array.TrueForAll(row.Columns, IsExplainedByItsType)
            ? stillMatches()
            : Task.FromResult(false);

    private static bool IsExplainedByItsType(ColumnWrite column) =>
        column.IsExact || column.Outcome != ColumnOutcome.Replaced;

    private static Task<bool> IsRedirectedAsync(RowWrite row) => row.IsRedirected?.Invoke() ?? Task.FromResult(false);
}

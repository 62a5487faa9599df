using PatchDelta.Json;
using PatchDelta.Shapes;
using PatchDelta.Sql;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>
/// Patches merge, so without a limit a client could grow a JSON column, one body at a time, until its row no longer
/// fits in memory.
/// </summary>
internal static class DocumentGrowth
{
    public static StoreFailure? Check(UpdateStatement update, StoredRow before, PatchDeltaOptions limits)
    {
        StoreFailure? refusal = null;
        foreach (var (column, _, stored) in update.Assignments)
        {
            if (
                stored is JsonDocumentValue document
                && Outgrows(document, before[column].Stored as JsonDocumentValue, limits)
            )
            {
                refusal = StoreFailure.Invalid(column.Path.Name, TokenLimit.Overgrown, refusal);
            }
        }

        return refusal;
    }

    private static bool Outgrows(JsonDocumentValue after, JsonDocumentValue? before, PatchDeltaOptions limits)
    {
        // No token is shorter than a character, so a short text needs no measuring.
        var length = after.Text.Length;
        if (length <= Math.Min(limits.MaxBodyBytes, limits.MaxJsonColumnTokens))
        {
            return false;
        }

        if (GrowsPast(limits.MaxBodyBytes, before?.Text.Length ?? 0, length))
        {
            return true;
        }

        return GrowsPast(
            limits.MaxJsonColumnTokens,
            JsonContent.CountTokens(before?.Token),
            JsonContent.CountTokens(after.Token)
        );
    }

    // A document that is already too large may still shrink.
    private static bool GrowsPast(int limit, int before, int after) => after > limit && after > before;
}

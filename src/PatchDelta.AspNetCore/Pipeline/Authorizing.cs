using Microsoft.AspNetCore.Authorization;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Rows;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>Asks the app's authorization policies.</summary>
internal static class Authorizing
{
    private static readonly Problem NotYours = new(DeltaErrorCodes.ReadOnly, "You may not change this member.");

    /// <summary>Comes before any step whose answer depends on what the entity holds.</summary>
    public static ValueTask<ProblemResult?> CheckEntityAsync(PatchRun run, object entity) =>
        CheckAsync(run.Http, run.Plan.AccessRules.Policies, entity);

    public static async ValueTask<ProblemResult?> CheckAsync(HttpContext http, string[] policies, object entity)
    {
        foreach (var policy in policies)
        {
            if (!await MeetsAsync(http, policy, entity).ConfigureAwait(false))
            {
                return ErrorResponses.Forbidden([]);
            }
        }

        return null;
    }

    /// <summary>
    /// Asks the policy of each member that changes, and the entity's again, so that nobody patches a row out of their
    /// own reach.
    /// </summary>
    public static async ValueTask<ProblemResult?> CheckChangesAsync(PatchRun run, SentRow row)
    {
        var diff = row.Diff!;
        if (diff.IsIdle)
        {
            return null;
        }

        if (run.Plan.Row.HasPolicies && await CheckMembersAsync(run, row).ConfigureAwait(false) is { } refusal)
        {
            return refusal;
        }

        // A patch that converted only in part is refused for its faults.
        return diff.IsWhole ? await CheckEntityAsync(run, diff.Changes.Merged).ConfigureAwait(false) : null;
    }

    public static async Task<bool> MeetsAsync(HttpContext http, string policy, object entity)
    {
        var authorization = http.RequestServices.GetRequiredService<IAuthorizationService>();
        var result = await authorization.AuthorizeAsync(http.User, entity, policy).ConfigureAwait(false);
        return result.Succeeded;
    }

    public static async Task<ProblemResult?> CheckMembersAsync(PatchRun run, SentRow root)
    {
        var refused = new List<JsonError>();
        var byPolicy =
            from row in root.TouchedChildren.Prepend(root)
            from policy in row.Plan!.MemberPolicies
            where row.Touches(policy.Member)
            group (row, policy.Member) by policy.Policy;
        foreach (var members in byPolicy)
        {
            if (!await MeetsAsync(run.Http, members.Key, root.Stored!).ConfigureAwait(false))
            {
                refused.AddRange(
                    members
                        .Take(run.Plan.Options.MaxViolations)
                        .Select(sent => sent.row.FaultAt(sent.Member.Name, NotYours))
                );
            }
        }

        return refused.Count == 0 ? null : ErrorResponses.Forbidden([.. refused.DistinctBy(f => f.Pointer)]);
    }
}

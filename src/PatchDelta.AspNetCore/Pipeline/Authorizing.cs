using Microsoft.AspNetCore.Authorization;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>Asks the app's authorization policies.</summary>
internal static class Authorizing
{
    private static readonly Problem NotYours = new(DeltaErrorCodes.ReadOnly, "You may not change this member.");

    /// <summary>Comes before any step whose answer depends on what the entity holds.</summary>
    public static async ValueTask<ProblemResult?> CheckEntityAsync(PatchRun run, object entity)
    {
        foreach (var policy in run.Plan.EntityPolicies)
        {
            if (!await MeetsAsync(run.Http, policy, entity).ConfigureAwait(false))
            {
                return Refusals.Forbidden([]);
            }
        }

        return null;
    }

    /// <summary>
    /// Asks the policy of each member that changes, and the entity's again, so that nobody patches a row out of their
    /// own reach.
    /// </summary>
    public static async ValueTask<ProblemResult?> CheckChangesAsync(PatchRun run, ChangeSet changes)
    {
        if (changes.IsEmpty)
        {
            return null;
        }

        if (
            run.Plan.MemberPolicies.Length > 0
            && await CheckMembersAsync(run, changes).ConfigureAwait(false) is { } refusal
        )
        {
            return refusal;
        }

        return await CheckEntityAsync(run, changes.Merged).ConfigureAwait(false);
    }

    private static async Task<ProblemResult?> CheckMembersAsync(PatchRun run, ChangeSet changes)
    {
        var refused = new List<Fault>();
        var byPolicy = run
            .Plan.MemberPolicies.Where(p => changes.Changed(p.Member))
            .GroupBy(p => p.Policy, p => p.Member);
        foreach (var members in byPolicy)
        {
            if (!await MeetsAsync(run.Http, members.Key, changes.Original).ConfigureAwait(false))
            {
                refused.AddRange(members.Select(member => Locator.FaultAt(run.Plan.Entity, member.Name, NotYours)));
            }
        }

        return refused.Count == 0 ? null : Refusals.Forbidden([.. refused.DistinctBy(f => f.Pointer)]);
    }

    private static async Task<bool> MeetsAsync(HttpContext http, string policy, object entity)
    {
        var authorization = http.RequestServices.GetRequiredService<IAuthorizationService>();
        var result = await authorization.AuthorizeAsync(http.User, entity, policy).ConfigureAwait(false);
        return result.Succeeded;
    }
}

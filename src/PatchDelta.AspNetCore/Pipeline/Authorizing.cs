using Microsoft.AspNetCore.Authorization;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Model;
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
    public static async ValueTask<ProblemResult?> CheckChangesAsync(PatchRun run, Diff diff)
    {
        if (diff.IsIdle)
        {
            return null;
        }

        var hasMemberPolicies = run.Plan.MemberPolicies.Length > 0;
        if (hasMemberPolicies && await CheckMembersAsync(run, diff).ConfigureAwait(false) is { } refusal)
        {
            return refusal;
        }

        // A patch that converted only in part is refused for its faults.
        return diff.IsWhole ? await CheckEntityAsync(run, diff.Changes.Merged).ConfigureAwait(false) : null;
    }

    private static bool Changes(EntityShape entity, Diff diff, MemberPath member) =>
        diff.Changes.Changed(member) || diff.Incomplete.Any(document => ChangesIn(entity, document, member));

    private static bool ChangesIn(EntityShape entity, DeltaObject document, MemberPath member)
    {
        if (!MemberPath.IsWithin(member.Name, document.PropertyName) || entity.FieldsAlong(member) is not { } fields)
        {
            return MemberPath.IsWithin(document.PropertyName, member.Name);
        }

        var before = document.OriginalValue;
        var after = document.NewValue;
        foreach (var field in fields.Skip(document.PropertyName.Split('.').Length))
        {
            before = before is null ? null : field.Get(before);
            after = after is null ? null : field.Get(after);
        }

        return !fields[^1].Slot.Same(before, after);
    }

    private static async Task<ProblemResult?> CheckMembersAsync(PatchRun run, Diff diff)
    {
        var refused = new List<JsonError>();
        var byPolicy = run
            .Plan.MemberPolicies.Where(p => Changes(run.Plan.Entity, diff, p.Member))
            .GroupBy(p => p.Policy, p => p.Member);
        foreach (var members in byPolicy)
        {
            if (!await MeetsAsync(run.Http, members.Key, diff.Changes.Original).ConfigureAwait(false))
            {
                refused.AddRange(
                    members.Select(member => PointerResolver.FaultAt(run.Plan.Entity, member.Name, NotYours))
                );
            }
        }

        return refused.Count == 0 ? null : ErrorResponses.Forbidden([.. refused.DistinctBy(f => f.Pointer)]);
    }

    private static async Task<bool> MeetsAsync(HttpContext http, string policy, object entity)
    {
        var authorization = http.RequestServices.GetRequiredService<IAuthorizationService>();
        var result = await authorization.AuthorizeAsync(http.User, entity, policy).ConfigureAwait(false);
        return result.Succeeded;
    }
}

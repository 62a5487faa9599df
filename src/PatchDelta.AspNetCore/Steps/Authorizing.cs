using Microsoft.AspNetCore.Authorization;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Responses;
using PatchDelta.AspNetCore.Validation;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Steps;

internal static class Authorizing
{
    private static readonly Problem NotYours = new(DeltaErrorCodes.ReadOnly, "You may not change this member.");

    /// <summary>Comes before any step whose answer depends on what the entity holds.</summary>
    public static async ValueTask<ProblemResult?> CheckEntityAsync(PatchRequest request, object entity)
    {
        foreach (var policy in request.Endpoint.Settings.EntityPolicies)
        {
            if (!await MeetsAsync(request, policy, entity).ConfigureAwait(false))
            {
                return Refusals.Forbidden([]);
            }
        }

        return null;
    }

    /// <summary>Asks the policy of each member that changes, and the entity's again, so that nobody patches a row out of their own reach.</summary>
    public static async ValueTask<ProblemResult?> CheckChangesAsync(PatchRequest request)
    {
        if (request.Changes.Deltas.DeltaObjects.Count == 0)
        {
            return null;
        }

        var refused =
            request.Endpoint.MemberPolicies.Length == 0
                ? null
                : await RefusedMembersAsync(request).ConfigureAwait(false);
        return refused is { Count: > 0 }
            ? Refusals.Forbidden(refused)
            : await CheckEntityAsync(request, request.Changes.Merged).ConfigureAwait(false);
    }

    private static async Task<List<Fault>> RefusedMembersAsync(PatchRequest request)
    {
        var refused = new List<Fault>();
        foreach (
            var changed in request
                .Endpoint.MemberPolicies.Where(p => request.Changes.Changed(p.Member))
                .GroupBy(p => p.Policy, p => p.Member)
        )
        {
            if (!await MeetsAsync(request, changed.Key, request.Original).ConfigureAwait(false))
            {
                refused.AddRange(
                    changed.Select(member => new Fault(NotYours)
                    {
                        Steps = Locator.StepsTo(request.Endpoint.Entity.Shape, member.Name),
                    })
                );
            }
        }

        return [.. refused.DistinctBy(f => f.Pointer)];
    }

    private static async Task<bool> MeetsAsync(PatchRequest request, string policy, object entity) =>
        (
            await request
                .Http.RequestServices.GetRequiredService<IAuthorizationService>()
                .AuthorizeAsync(request.Http.User, entity, policy)
                .ConfigureAwait(false)
        ).Succeeded;
}

using PatchDelta.AspNetCore.Responses;
using PatchDelta.AspNetCore.Validation;

namespace PatchDelta.AspNetCore.Steps;

/// <summary>Validates what changed, and refuses with all faults at once.</summary>
internal static class Validating
{
    public static async ValueTask<ProblemResult?> CheckAsync(PatchRequest request)
    {
        var endpoint = request.Endpoint;
        var faults = request.Faults;
        if (
            request.Changes.Deltas.DeltaObjects.Count > 0
            && (endpoint.Validator.HasRules || endpoint.Settings.Rules.Count > 0)
        )
        {
            faults ??= new FaultList(request.Options.MaxViolations, [], 0);

            // A rule over several members would judge an entity that the client never asked for.
            var isWhole = faults.AllConverted;
            endpoint.Validator.Validate(request.Original, request.Changes.Merged, isWhole, request.Http, faults);
            foreach (var rule in endpoint.Settings.Rules)
            {
                await (isWhole ? rule(request, faults) : Task.CompletedTask).ConfigureAwait(false);
            }
        }

        return faults is { Count: > 0 } ? Refusals.Invalid(request.Options, faults.Reported, faults.Count) : null;
    }
}

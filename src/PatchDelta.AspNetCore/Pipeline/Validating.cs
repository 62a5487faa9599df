using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Problems;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>One call of the app's rule: what stands behind a <see cref="PatchValidation{T}"/>.</summary>
internal sealed record RuleCall(PatchRun Run, ChangeSet Changes, FaultList Faults);

/// <summary>Validates what changed, and refuses with all faults at once.</summary>
internal static class Validating
{
    public static async ValueTask<ProblemResult?> CheckAsync(PatchRun run, ChangeSet changes, FaultList? faults)
    {
        var plan = run.Plan;
        var hasRules = plan.Validator.HasRules || plan.Rules.Length > 0;
        if (hasRules && !changes.IsEmpty)
        {
            faults ??= new FaultList(plan.Options.MaxViolations, [], 0);
            await RunRulesAsync(new RuleCall(run, changes, faults)).ConfigureAwait(false);
        }

        return faults is { Count: > 0 } ? Refusals.Invalid(plan.Options, faults.Reported, faults.Count) : null;
    }

    private static async ValueTask RunRulesAsync(RuleCall call)
    {
        var (run, changes, faults) = call;
        var isWhole = faults.AllConverted;
        run.Plan.Validator.Validate(changes.Original, changes.Merged, isWhole, run.Http, faults);

        // A rule over several members would judge an entity that the client never asked for.
        if (!isWhole)
        {
            return;
        }

        foreach (var rule in run.Plan.Rules)
        {
            await rule(call).ConfigureAwait(false);
        }
    }
}

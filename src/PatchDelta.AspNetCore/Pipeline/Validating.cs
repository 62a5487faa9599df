using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Validation;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>One call of the app's rule: what stands behind a <see cref="PatchValidation{T}"/>.</summary>
internal sealed record RuleCall(PatchRun Run, ChangeSet Changes, JsonErrorList Faults);

/// <summary>Validates what changed, and refuses with all faults at once.</summary>
internal static class Validating
{
    public static async ValueTask<ProblemResult?> CheckAsync(PatchRun run, Diff diff)
    {
        var plan = run.Plan;
        var faults = diff.Faults;
        var hasRules = plan.Validator.HasRules || plan.Rules.Length > 0;
        if (hasRules && !diff.IsIdle)
        {
            faults ??= new JsonErrorList(plan.Options.MaxViolations, [], 0);
            await RunRulesAsync(new RuleCall(run, diff.Changes, faults), diff).ConfigureAwait(false);
        }

        faults = AddFaultsOfStore(plan, diff, faults);
        return faults is { Count: > 0 } ? ErrorResponses.Invalid(plan.Options, faults.Reported, faults.Count) : null;
    }

    /// <summary>Behind a DTO the store's model is asked later, when the entity has the changes.</summary>
    private static JsonErrorList? AddFaultsOfStore(PatchPlan plan, Diff diff, JsonErrorList? faults)
    {
        if (plan.DtoMapping is not null || diff.Changes.IsEmpty)
        {
            return faults;
        }

        foreach (var (member, problem) in plan.Store.Check(diff.Changes.Original, diff.Changes.Merged))
        {
            faults ??= new JsonErrorList(plan.Options.MaxViolations, [], 0);
            var fault = PointerResolver.FaultAt(plan.Entity, member, problem);

            // The model often repeats what an attribute says.
            if (faults.IsFull || !faults.Reported.Exists(known => known.Steps.SequenceEqual(fault.Steps)))
            {
                faults.Add(fault);
            }
        }

        return faults;
    }

    private static async ValueTask RunRulesAsync(RuleCall call, Diff diff)
    {
        var (run, changes, faults) = call;
        var isWhole = diff.IsWhole;
        run.Plan.Validator.Validate(changes, diff.Incomplete, isWhole, run.Http, faults);

        // A rule over several members would judge an entity that the client never asked for.
        if (!isWhole)
        {
            return;
        }

        foreach (var rule in run.Plan.Rules)
        {
            try
            {
                await rule(call).ConfigureAwait(false);
            }
            catch (Exception e) when (faults.Count > 0 && ValidationWalk.MayComeFromInvalidValue(e))
            {
                // The faults that are found already are the answer.
            }
        }
    }
}

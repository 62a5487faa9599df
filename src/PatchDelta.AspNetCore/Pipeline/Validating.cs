using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Rows;
using PatchDelta.AspNetCore.Validation;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>One call of the app's rule: what stands behind a <see cref="PatchValidation{T}"/>.</summary>
internal sealed record RuleCall(PatchRun Run, ChangeSet Changes, JsonErrorList Faults);

/// <summary>Validates what changed, and refuses with all faults at once.</summary>
internal static class Validating
{
    public static async ValueTask<ProblemResult?> CheckAsync(PatchRun run, SentRow row)
    {
        var diff = row.Diff!;
        var plan = run.Plan;
        var faults = diff.Faults;
        var hasRules = plan.Row.Validator.HasRules || plan.Rules.Length > 0 || row.Collections.Count > 0;
        if (diff.Changes.IsNew || (hasRules && !diff.IsIdle))
        {
            faults ??= new JsonErrorList(plan.Options.MaxViolations, [], 0);
            await RunRulesAsync(new RuleCall(run, diff.Changes, faults), row).ConfigureAwait(false);
        }

        faults = AddFaultsOfStore(plan, diff, faults);
        return faults is { Count: > 0 } ? ErrorResponses.Invalid(plan.Options, faults.Reported, faults.Count) : null;
    }

    /// <summary>Behind a DTO the store's model is asked later, when the entity has the changes.</summary>
    private static JsonErrorList? AddFaultsOfStore(PatchPlan plan, Diff diff, JsonErrorList? faults)
    {
        if (plan.DtoMapping is null && diff.Changes.IsNew)
        {
            var whole = plan.Store.Check(before: null, diff.Changes.Merged);
            new NewRowValidator(plan.Row, diff.Changes.Merged, faults!).AddFaultsOfStore(whole);
            return faults;
        }

        if (plan.DtoMapping is not null || diff.Changes.IsEmpty)
        {
            return faults;
        }

        foreach (var (member, problem) in plan.Store.Check(diff.Changes.Original, diff.Changes.Merged))
        {
            faults ??= new JsonErrorList(plan.Options.MaxViolations, [], 0);
            faults.AddUnlessKnown(plan.Row.FaultAt(member, problem));
        }

        return faults;
    }

    private static async ValueTask RunRulesAsync(RuleCall call, SentRow row)
    {
        var diff = row.Diff!;
        var (run, changes, faults) = call;
        var isWhole = diff.IsWhole;
        ChildValidator.Validate(row, isWhole, run.Http, faults);
        if (changes.IsNew)
        {
            new NewRowValidator(run.Plan.Row, changes.Merged, faults).Validate(isWhole, run.Http);
        }
        else
        {
            run.Plan.Row.Validator.Validate(changes, diff.Incomplete, isWhole, run.Http, faults);
        }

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

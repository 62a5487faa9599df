using System.Diagnostics;
using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.JsonPatch;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Diffing;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>What a body changes, and its faults so far. Rights are checked first, and validation adds to them.</summary>
internal sealed record Diff(ChangeSet Changes, FaultList? Faults);

/// <summary>From the body to deltas, the same way for both kinds of patch.</summary>
internal static class Diffing
{
    public static Outcome<Diff> Run(PatchPlan plan, PatchBody body, object original)
    {
        var members = MembersOf(plan, body, original);
        if (members.IsRefused)
        {
            return members.Refusal;
        }

        if (Preconditions.CheckVersions(plan, members.Value, original) is { } stale)
        {
            return stale;
        }

        return RunEngine(plan, members.Value, original, replaces: body is JsonPatchBody);
    }

    /// <summary>A JSON Patch works on the entity's visible JSON, so it can neither read nor write a hidden member.</summary>
    private static Outcome<JObject> MembersOf(PatchPlan plan, PatchBody body, object original) =>
        body switch
        {
            MergePatchBody merge => merge.Members,
            JsonPatchBody patch => EntityDocument.Patch(
                plan.Entity,
                plan.Access,
                original,
                patch.Operations,
                plan.Options
            ),
            _ => throw new UnreachableException(),
        };

    private static Outcome<Diff> RunEngine(PatchPlan plan, JObject members, object original, bool replaces)
    {
        var limit = plan.Options.MaxViolations;
        var state = new ReadState(limit)
        {
            IsStrict = true,
            ReportsUnknown = !plan.IgnoresUnknown,
            Replaces = replaces,
        };
        var deltas = JsonDiffer.Diff(plan.Entity, original, members, plan.Access, ref state, out var incomplete);
        FaultList? faults = null;
        if (state.FaultCount > 0)
        {
            if (state.Faults.FirstOrDefault(f => ReferenceEquals(f.Problem, FieldSet.SentTwice)) is { } duplicate)
            {
                return Refusals.SentTwice(duplicate.Steps[^1].Field!);
            }

            faults = new FaultList(limit, state.Faults, state.FaultCount);
            deltas.AddRange(incomplete ?? []);
        }

        var changes = new ChangeSet(
            plan.Entity,
            plan.Store.Model,
            original,
            members,
            new DeltaGroup { DeltaObjects = deltas }
        )
        {
            BelongsToApp = !plan.Store.Saves,
        };
        return new Diff(changes, AddFaultsOfSetters(plan, changes, faults));
    }

    private static FaultList? AddFaultsOfSetters(PatchPlan plan, ChangeSet changes, FaultList? faults)
    {
        foreach (var name in changes.Rejected)
        {
            Fail(name, Problem.Rejected);
        }

        // No client can name a scope's column, but a setter could derive it.
        foreach (var scope in plan.Scopes)
        {
            if (changes.Changed(scope.Leaf.Path))
            {
                Fail(scope.Leaf.Path.Name, Problem.ReadOnly);
            }
        }

        return faults;

        void Fail(string member, Problem problem)
        {
            faults ??= new FaultList(plan.Options.MaxViolations, [], 0);
            faults.Add(Locator.FaultAt(plan.Entity, member, problem));
        }
    }
}

using System.Diagnostics;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.JsonPatch;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Diffing;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>
/// What a body changes, and its faults so far. Rights are checked first, and validation adds to them.
/// </summary>
/// <param name="Changes">The members that converted.</param>
/// <param name="Faults">Null if there are none.</param>
/// <param name="Incomplete">
/// Documents with a fault inside, as far as they converted. The app's code never sees them.
/// </param>
internal sealed record Diff(ChangeSet Changes, JsonErrorList? Faults, IReadOnlyList<DeltaObject> Incomplete)
{
    /// <summary>
    /// The changed entity is the one that the client asked for, so the app's rules and policies can judge it.
    /// </summary>
    public bool IsWhole => Incomplete.Count == 0 && Faults?.AllConverted != false;

    /// <summary>Nothing changes, and nothing that the client was not shown is sent.</summary>
    public bool IsIdle => Changes.IsEmpty && Changes.Guesses.Count == 0 && Incomplete.Count == 0;
}

/// <summary>From the body to deltas, the same way for both kinds of patch.</summary>
internal static class Diffing
{
    public static Outcome<Diff> Run(PatchRun run, PatchBody body, LoadedEntity loaded) =>
        body switch
        {
            MergePatchBody merge => RunEngine(run, merge, loaded, null),
            JsonPatchBody patch => RunOperations(run, patch.Operations, loaded),
            _ => throw new UnreachableException(),
        };

    /// <summary>
    /// A JSON Patch works on the entity's visible JSON, so it can neither read nor write a hidden member.
    /// </summary>
    private static Outcome<Diff> RunOperations(PatchRun run, Operation[] operations, LoadedEntity loaded)
    {
        var plan = run.Plan;
        var entity = StoredPart.Of(plan.Entity.Shape, loaded.Entity);
        var members = EntityDocument.Patch(plan.Entity, plan.Access, entity, operations, run.Growth);
        if (members.IsRefused)
        {
            return members.Refusal;
        }

        var origins = OriginFinder.OfEdited(entity, members.Value, plan.Access, !plan.IgnoresUnknown);
        var diff = RunEngine(run, new MergePatchBody(members.Value), loaded, origins);
        EditableJson.ForgetSources(members.Value);
        return diff;
    }

    private static Outcome<Diff> RunEngine(PatchRun run, MergePatchBody body, LoadedEntity loaded, TokenOrigins? edited)
    {
        var plan = run.Plan;
        var original = loaded.Entity;
        var members = body.Members;
        if (Preconditions.CheckVersions(plan, members, original) is { } stale)
        {
            return stale;
        }

        var limit = plan.Options.MaxViolations;
        var state = new ReadState(limit)
        {
            IsStrict = true,
            ReportsUnknown = !plan.IgnoresUnknown,
            Replaces = edited is not null,
            Origins = edited,
            TokenLimit = run.TokenLimit,
        };
        var deltas = JsonDiffer.Diff(plan.Entity, original, members, plan.Access, ref state, out var incomplete);
        run.TokenLimit = state.TokenLimit;
        JsonErrorList? faults = null;
        if (state.FaultCount > 0)
        {
            if (state.Faults.FirstOrDefault(f => ReferenceEquals(f.Problem, JsonFieldSet.SentTwice)) is { } duplicate)
            {
                return ErrorResponses.SentTwice(duplicate.Steps[^1].Field!);
            }

            faults = new JsonErrorList(limit, state.Faults, state.FaultCount);
        }

        var changes = new ChangeSet(
            plan.Entity,
            plan.Storage,
            original,
            body.Sent,
            new DeltaGroup { DeltaObjects = deltas },
            plan.Entity.HasLogic ? loaded.CopyWithOwnRelatives() : null
        )
        {
            BelongsToApp = !plan.Store.Saves,
            Guesses = state.Guesses,
            AreSameRelatives = loaded.AreSameRelatives,
        };
        var unconverted = incomplete ?? (IReadOnlyList<DeltaObject>)[];
        return new Diff(changes, AddFaultsOfSetters(plan, changes, faults), unconverted);
    }

    private static JsonErrorList? AddFaultsOfSetters(PatchPlan plan, ChangeSet changes, JsonErrorList? faults)
    {
        foreach (var name in changes.Rejected)
        {
            Fail(name, Problem.Rejected);
        }

        // No client can name a scope's column, but a setter could derive it.
        foreach (var scope in plan.AccessRules.Scopes)
        {
            if (changes.Changed(scope.DeltaMember.Path))
            {
                Fail(scope.DeltaMember.Path.Name, Problem.ReadOnly);
            }
        }

        return faults;

        void Fail(string member, Problem problem)
        {
            faults ??= new JsonErrorList(plan.Options.MaxViolations, [], 0);
            faults.Add(PointerResolver.FaultAt(plan.Entity, member, problem));
        }
    }
}

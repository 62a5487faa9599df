using PatchDelta.AspNetCore.JsonPatch;
using PatchDelta.AspNetCore.Responses;
using PatchDelta.AspNetCore.Validation;
using PatchDelta.Diffing;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Steps;

/// <summary>From the body to deltas, the same way for both kinds of patch.</summary>
internal static class Diffing
{
    /// <summary>A JSON Patch works on the entity's visible JSON, so it can neither read nor write a hidden member.</summary>
    public static ProblemResult? ApplyOperations(PatchRequest request)
    {
        if (request.Operations is not { } operations)
        {
            return null;
        }

        request.Body = EntityDocument.Patch(request.Endpoint, request.Original, operations, out var refusal)!;
        return refusal;
    }

    /// <summary>Gathers faults without refusing for them, since rights are checked first and validation adds to them.</summary>
    public static ProblemResult? RunEngine(PatchRequest request)
    {
        var endpoint = request.Endpoint;
        var state = new ReadState(request.Options.MaxViolations)
        {
            IsStrict = true,
            ReportsUnknown = !endpoint.Settings.IgnoresUnknown,
            Replaces = request.IsJsonPatch,
        };
        var deltas = JsonDiffer.Diff(
            endpoint.Entity,
            request.Original,
            request.Body,
            endpoint.Access,
            ref state,
            out var incomplete
        );
        if (state.FaultCount > 0)
        {
            if (state.Faults.FirstOrDefault(f => ReferenceEquals(f.Problem, FieldSet.SentTwice)) is { } duplicate)
            {
                return Refusals.SentTwice(duplicate.Steps[^1].Field!);
            }

            request.Faults = new FaultList(request.Options.MaxViolations, state.Faults, state.FaultCount);
            deltas.AddRange(incomplete ?? []);
        }

        request.Changes = new ChangeSet(
            endpoint.Entity,
            endpoint.Map,
            request.Original,
            request.Body,
            new DeltaGroup { DeltaObjects = deltas }
        );
        foreach (var name in request.Changes.Rejected)
        {
            Fail(request, Problem.Rejected, name);
        }

        // No client can name a scope's column, but a setter could derive it.
        foreach (var scope in endpoint.Scopes)
        {
            if (request.Changes.Changed(scope.Leaf.Path))
            {
                Fail(request, Problem.ReadOnly, scope.Leaf.Path.Name);
            }
        }

        return null;
    }

    private static void Fail(PatchRequest request, Problem problem, string member) =>
        (request.Faults ??= new FaultList(request.Options.MaxViolations, [], 0)).Add(
            new Fault(problem) { Steps = Locator.StepsTo(request.Endpoint.Entity.Shape, member) }
        );
}

using Microsoft.Extensions.Primitives;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Problems;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>Sees that the entity is the one that the client believes it to be.</summary>
internal static class Preconditions
{
    /// <summary>The entity is null if the patch creates it, which one with <c>If-Match</c> never does.</summary>
    public static ProblemResult? CheckTags(PatchPlan plan, PatchInput input, object? entity)
    {
        var hasIfMatch = input.IfMatch.Count > 0;
        var onlyCreates = plan.Creates && input.IfNoneMatch == "*";
        if (onlyCreates || entity is null)
        {
            return CheckCreation(plan, onlyCreates, exists: entity is not null);
        }

        if (!hasIfMatch && plan.RequiresIfMatch)
        {
            return ErrorResponses.PreconditionRequired;
        }

        if (!hasIfMatch && input.IfNoneMatch.Count == 0)
        {
            return null;
        }

        var tag = plan.AggregateTag?.Of(entity) ?? plan.Tag.Of(entity);
        if (CheckIfMatch(plan.Options, input.IfMatch, tag) is { } refusal)
        {
            var mayLackChildren = plan.AggregateTag is not null && refusal == ErrorResponses.PreconditionFailed;
            return mayLackChildren ? ErrorResponses.AggregateChanged : refusal;
        }

        return TagHeader.MatchStored(input.IfNoneMatch, tag) == TagMatch.None
            ? null
            : ErrorResponses.PreconditionFailed;
    }

    public static ProblemResult? CheckIfMatch(PatchDeltaOptions options, StringValues ifMatch, string? storedTag)
    {
        if (ifMatch.Count == 0)
        {
            return null;
        }

        return TagHeader.MatchStored(ifMatch, storedTag) switch
        {
            TagMatch.Exact => null,
            TagMatch.Weakened => options.AcceptWeakTags ? null : ErrorResponses.TagWeakened,
            _ => ErrorResponses.PreconditionFailed,
        };
    }

    private static ProblemResult? CheckCreation(PatchPlan plan, bool onlyCreates, bool exists)
    {
        if (exists)
        {
            return ErrorResponses.AlreadyExists;
        }

        return plan.RequiresIfMatch && !onlyCreates ? ErrorResponses.CreationNotAsked : null;
    }
}

using Microsoft.Extensions.Primitives;
using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>Sees that the entity is the one that the client believes it to be.</summary>
internal static class Preconditions
{
    public static ProblemResult? CheckTags(PatchPlan plan, PatchInput input, object entity)
    {
        var hasIfMatch = input.IfMatch.Count > 0;
        if (!hasIfMatch && plan.RequiresIfMatch)
        {
            return ErrorResponses.PreconditionRequired;
        }

        if (!hasIfMatch && input.IfNoneMatch.Count == 0)
        {
            return null;
        }

        var tag = plan.Tag.Of(entity);
        if (CheckIfMatch(plan.Options, input.IfMatch, tag) is { } refusal)
        {
            return refusal;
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

    /// <summary>A version in the body says which version the client saw.</summary>
    public static ProblemResult? CheckVersions(PatchPlan plan, JObject body, object entity)
    {
        foreach (var version in plan.Versions)
        {
            if (SendsAnother(version, plan.Entity.Fields, body, entity))
            {
                return ErrorResponses.StaleVersion;
            }
        }

        return null;
    }

    private static bool SendsAnother(ReadOnlySpan<JsonField> path, JsonFieldSet fields, JObject body, object owner)
    {
        var field = path[0];
        for (var property = (JProperty?)body.First; property is not null; property = (JProperty?)property.Next)
        {
            if (fields.Find(property.Name) == field && Differs(path, property.Value, field.Get(owner)))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>A value that does not convert is left to the engine.</summary>
    private static bool Differs(ReadOnlySpan<JsonField> path, JToken sent, object? stored)
    {
        if (path.Length > 1)
        {
            return (path[0].Slot.Shape, sent, stored) is (ObjectShape inner, JObject members, not null)
                && SendsAnother(path[1..], inner.Fields, members, stored);
        }

        var state = new ReadState(0) { IsSendingBack = true };
        return !ReferenceEquals(path[0].Slot.Read(sent, stored, WriteAccess.All, ref state), stored);
    }
}

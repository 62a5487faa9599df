using Microsoft.Extensions.Primitives;
using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.JsonPatch;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>What a host has read of a request for one entity.</summary>
/// <param name="Key">
/// In the order of the store's keys, with null for a part that a scope gives. Empty where the app has its own loader.
/// </param>
/// <param name="Body">The parsed patch.</param>
/// <param name="IfMatch">The tags of which the entity must have one, if there are any.</param>
/// <param name="IfNoneMatch">The tags that it must not have.</param>
internal sealed record PatchInput(object?[] Key, PatchBody Body, StringValues IfMatch, StringValues IfNoneMatch);

internal abstract record PatchBody
{
    public virtual ValueTask<PatchBody> WithoutEchoesAsync(PatchPlan plan, LoadedEntity loaded) => new(this);
}

/// <summary>RFC 7396.</summary>
internal sealed record MergePatchBody(JObject Members) : PatchBody
{
    /// <summary>The members as the client sent them, echoes and all.</summary>
    public JObject Sent { get; } = Members;

    public override async ValueTask<PatchBody> WithoutEchoesAsync(PatchPlan plan, LoadedEntity loaded)
    {
        var members = await loaded.WithoutEchoesAsync(Members).ConfigureAwait(false);
        if (plan.Runtime.Contract.PreservesReferences)
        {
            members = PreservedReferences.Remove(members, plan.Entity.Shape) as JObject ?? members;
        }

        return members == Members ? this : this with { Members = members };
    }
}

/// <summary>RFC 6902.</summary>
internal sealed record JsonPatchBody(Operation[] Operations) : PatchBody;

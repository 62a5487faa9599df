using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Runtime;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Validation;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>A member that every entity must match, and the request's value for it. Null matches none.</summary>
internal sealed record ScopeRule(Leaf Leaf, Func<HttpContext, object?> Value);

internal sealed record MemberPolicy(string Policy, MemberPath Member);

/// <summary>How one endpoint patches an entity, whichever host calls it. It is worked out and checked at start-up.</summary>
internal sealed class PatchPlan
{
    public required PatchRuntime Runtime { get; init; }

    public PatchDeltaOptions Options => Runtime.Options;

    /// <summary>The route's pattern, which holds nothing that a client sent.</summary>
    public required string Route { get; init; }

    public required EntityShape Entity { get; init; }

    public required EntityStore Store { get; init; }

    public required ScopeRule[] Scopes { get; init; }

    /// <summary>What an entity must meet to be found.</summary>
    public required Func<object, HttpContext, bool>[] Conditions { get; init; }

    public required Access Access { get; init; }

    public required string[] EntityPolicies { get; init; }

    public required MemberPolicy[] MemberPolicies { get; init; }

    public required bool RequiresIfMatch { get; init; }

    public required bool IgnoresUnknown { get; init; }

    /// <summary>The visible members whose value in a body is a precondition.</summary>
    public required Field[] Versions { get; init; }

    public required EntityValidator Validator { get; init; }

    public required Func<RuleCall, Task>[] Rules { get; init; }

    /// <summary>Each takes the handler's <see cref="Patch{T}"/>.</summary>
    public required Func<object, Task>[] BeforeSave { get; init; }

    public required EntityTag Tag { get; init; }
}

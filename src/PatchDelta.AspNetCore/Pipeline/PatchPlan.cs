using PatchDelta.AspNetCore.Dtos;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Rows;
using PatchDelta.AspNetCore.Runtime;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>
/// How one endpoint patches an entity, whichever host calls it. It is worked out and checked at start-up.
/// </summary>
internal sealed class PatchPlan
{
    public required PatchRuntime Runtime { get; init; }

    public PatchDeltaOptions Options => Runtime.Options;

    /// <summary>The route's pattern, which holds nothing that a client sent.</summary>
    public required string Route { get; init; }

    /// <summary>Of the API's type.</summary>
    public required AccessRules AccessRules { get; init; }

    /// <summary>
    /// Of the type that the store keeps. It is <see cref="AccessRules"/> unless there is a <see cref="DtoMapping"/>.
    /// </summary>
    public required AccessRules Source { get; init; }

    /// <summary>Null unless the API's type is a DTO.</summary>
    public required DtoMapping? DtoMapping { get; init; }

    /// <summary>Makes the DTO of an entity. Null unless the API's type is a DTO.</summary>
    public required Func<object, object>? Project { get; init; }

    /// <summary>The API's type.</summary>
    public EntityShape Entity => AccessRules.Entity;

    public required EntityStore Store { get; init; }

    /// <summary>What clients may do to the API's type, and to its children.</summary>
    public required RowPlan Row { get; init; }

    public WriteAccess Access => Row.Access;

    public required bool RequiresIfMatch { get; init; }

    /// <summary>A patch of a missing key creates the entity.</summary>
    public required bool Creates { get; init; }

    /// <summary>A body stands for the whole of what its caller may write.</summary>
    public required bool IsReplacement { get; init; }

    public required bool IgnoresUnknown { get; init; }

    public required Func<RuleCall, Task>[] Rules { get; init; }

    /// <summary>Each takes the handler's <see cref="Patch{T}"/>.</summary>
    public required Func<object, Task>[] BeforeSave { get; init; }

    /// <summary>Each takes that patch, and the entity as it is stored.</summary>
    public required Func<object, object, ValueTask>[] AfterCommit { get; init; }

    public required EntityTag Tag { get; init; }

    /// <summary>Takes the place of <see cref="Tag"/> in an endpoint with children or links.</summary>
    public required AggregateTag? AggregateTag { get; init; }
}

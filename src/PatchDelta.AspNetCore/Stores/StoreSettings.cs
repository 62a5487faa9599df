using PatchDelta.AspNetCore.Runtime;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>What an endpoint asks of its store.</summary>
internal sealed record StoreSettings
{
    public required PatchRuntime Runtime { get; init; }

    /// <summary>The route's pattern, for messages and logs.</summary>
    public required string Route { get; init; }

    public required EntityShape Entity { get; init; }

    /// <summary>Null where the store finds the entity by its key.</summary>
    public required Func<LoaderCall, Task<object?>>? Loader { get; init; }

    /// <summary>Narrow a provider's set of entities, in this order.</summary>
    public required IReadOnlyList<Func<IQueryable, LoaderCall, IQueryable>> Queries { get; init; }

    /// <summary>The paths of the members that are allowed by name.</summary>
    public required IReadOnlySet<string> NamedMembers { get; init; }

    /// <summary>The children and links that the endpoint names.</summary>
    public required CollectionRequest[] Collections { get; init; }

    public required bool IsSavedByHandler { get; init; }

    /// <summary>
    /// The app has a handler, a <c>BeforeSave</c>, a loader or a rule, which may run statements in the transaction.
    /// </summary>
    public required bool RunsAppCode { get; init; }

    public required bool Audits { get; init; }

    /// <summary>The app has a handler or a <c>BeforeSave</c>, which may write the entity's row by itself.</summary>
    public required bool HasHandler { get; init; }

    /// <summary>Makes the DTO of an entity. Null if the endpoint shows the entity itself.</summary>
    public required Func<object, object>? Project { get; init; }

    /// <summary>
    /// To call before the commit, with the entity as read back. It throws if that cannot be answered.
    /// </summary>
    public required Action<object>? PreSerialize { get; init; }
}

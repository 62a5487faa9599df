using PatchDelta.AspNetCore.Entities;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>What planning knows of one kind of row before it has its plan.</summary>
/// <param name="Settings">What the app said of it.</param>
/// <param name="Shown">The API's type.</param>
/// <param name="Stored">The type that is stored.</param>
/// <param name="Storage">What is kept of the API's type.</param>
/// <param name="Collections">Those that the store loads with it.</param>
internal sealed record RowSetup(
    EndpointSettings Settings,
    EntityShape Shown,
    EntityShape Stored,
    StorageModel Storage,
    RowCollection[] Collections
)
{
    /// <summary>The API's members that say whose the row is.</summary>
    public MemberPath[] Fixed { get; init; } = [];

    /// <summary>Members of a child that are read before the engine reads the rest.</summary>
    public JsonField[] Skipped { get; init; } = [];

    public IEnumerable<string> NestedVersions { get; init; } = [];

    public bool IsDto => Shown != Stored;
}

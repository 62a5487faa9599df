using PatchDelta.Model;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>A collection of the stored entity that an endpoint names with <c>Children</c> or <c>Links</c>.</summary>
/// <param name="Member">The collection.</param>
/// <param name="IsLinks">Which of the two calls named it.</param>
/// <param name="NamedMembers">The paths of its items' members that are allowed by name.</param>
/// <param name="Inner">Those that are named in its items.</param>
internal sealed record CollectionRequest(
    Member Member,
    bool IsLinks,
    IReadOnlySet<string> NamedMembers,
    CollectionRequest[] Inner
)
{
    /// <summary>The call as the app wrote it, for messages.</summary>
    public override string ToString() => $"{(IsLinks ? "Links" : "Children")}(x => x.{Member.Name})";
}

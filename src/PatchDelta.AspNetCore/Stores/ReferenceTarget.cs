using PatchDelta.Model;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>The rows that a foreign key or a link can name.</summary>
/// <param name="Type">Their type.</param>
/// <param name="Key">The members that they are named by, which need not be their primary key.</param>
internal sealed record ReferenceTarget(Type Type, MemberPath[] Key)
{
    /// <summary>For each part of the key, the name of the member that refers to it. None for links.</summary>
    public string[] ForeignKey { get; init; } = [];
}

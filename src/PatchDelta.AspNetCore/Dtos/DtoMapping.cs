using PatchDelta.AspNetCore.Entities;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Dtos;

/// <summary>A DTO over an entity, worked out at start-up.</summary>
/// <param name="Dto">The DTO's type.</param>
/// <param name="Entity">The entity's type.</param>
/// <param name="EntityStorage">What is kept of the entity.</param>
/// <param name="Storage">The DTO's members that have a way back, as if they were stored.</param>
/// <param name="Mappings">The ways back that may be taken.</param>
/// <param name="Scopes">The names of the entity's members that are scopes.</param>
internal sealed record DtoMapping(
    EntityShape Dto,
    EntityShape Entity,
    StorageModel EntityStorage,
    StorageModel Storage,
    ReverseMapping[] Mappings,
    string[] Scopes
)
{
    /// <summary>The paths of the DTO's objects that a client may clear with all that they hold.</summary>
    public string[] Clearable { get; init; } = [];

    public UnmappableMember[] UnmappableMembers { get; init; } = [];

    /// <summary>The entity's collections of children and links, each with the name of the DTO's list for it.</summary>
    public (string Entity, string Dto)[] Collections { get; init; } = [];

    /// <summary>The DTO's member that is mapped to one of the entity, or that shows a part of its key. Null if none does.</summary>
    public string? ShownAs(string member) =>
        EntityStorage.Find(member) is { IsKey: true }
            ? Dto.FindDeltaMember(member)?.Path.Name
            : Mappings.OfType<MemberMapping>().FirstOrDefault(mapping => mapping.To.Name == member)?.From.Name;
}

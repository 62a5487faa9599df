using PatchDelta.AspNetCore.Dtos;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>What the app said of the entity behind a DTO.</summary>
internal sealed record DtoSettings(Type EntityType, Func<object, object> Project)
{
    /// <summary>How the entity is found.</summary>
    public EndpointSettings Source { get; } = new();

    /// <summary>By the path of the DTO's member.</summary>
    public Dictionary<string, MemberMap> Maps { get; } = new(StringComparer.Ordinal);
}

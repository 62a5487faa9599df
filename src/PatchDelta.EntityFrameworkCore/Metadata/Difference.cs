namespace PatchDelta.EntityFrameworkCore.Metadata;

/// <summary>One part in which two entities differ.</summary>
/// <param name="Parts">The way to it from the entity.</param>
/// <param name="Before">Its value in the first.</param>
/// <param name="After">Its value in the second.</param>
internal sealed record Difference(MappedPart[] Parts, object? Before, object? After)
{
    public MappedPart Part => Parts[^1];

    /// <summary>As in <c>ShipTo.City</c>.</summary>
    public string Name => Parts is [var only] ? only.Name : string.Join('.', Parts.Select(part => part.Name));

    /// <summary>The same part's value in another entity.</summary>
    public object? ValueIn(object? entity) => MappedPart.Follow(Parts, entity);

    /// <summary>The object in an entity that has the part itself.</summary>
    public object? OwnerIn(object entity) => MappedPart.Follow(Parts.AsSpan(..^1), entity);
}

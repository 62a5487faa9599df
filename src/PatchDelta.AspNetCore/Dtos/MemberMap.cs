using PatchDelta.Model;

namespace PatchDelta.AspNetCore.Dtos;

/// <summary>The app's own way back for one member of a DTO: to a member of the entity, or through an action.</summary>
internal sealed record MemberMap(MemberPath From, MemberPath? To, MapAction? Apply);

/// <summary>The app's code for one member: it gets the entity and the member's new value.</summary>
internal delegate ValueTask MapAction(object entity, object? value);

using PatchDelta.Model;

namespace PatchDelta.AspNetCore.Views;

/// <summary>The app's own way back for one member of a DTO: to a member of the entity, or through an action.</summary>
internal sealed record MemberMap(MemberPath From, MemberPath? To, Action<object, object?>? Apply);

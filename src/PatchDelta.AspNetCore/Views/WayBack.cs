using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Views;

/// <summary>How the changes of one member of a DTO reach the entity.</summary>
/// <param name="From">The DTO's member.</param>
/// <param name="Slot">Compares and copies its values.</param>
internal abstract record WayBack(MemberPath From, Slot Slot);

/// <summary>To a member of the entity.</summary>
internal sealed record MemberWay(MemberPath From, Slot Slot, MemberPath To, Transfer Transfer) : WayBack(From, Slot);

/// <summary>Through the app's code.</summary>
internal sealed record ActionWay(MemberPath From, Slot Slot, Action<object, object?> Apply) : WayBack(From, Slot);

using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Entities;

/// <summary>A child or a link that a save inserts, updates or deletes. Both stores find theirs in the same way.</summary>
/// <param name="collection">Its collection.</param>
/// <param name="parent">Null where that is the patched entity's own.</param>
/// <param name="before">As it was loaded. Null for a new one.</param>
/// <param name="after">As it is to be. Null for one that is removed.</param>
internal sealed class ChangedChild(RowCollection collection, ChangedChild? parent, object? before, object? after)
{
    public RowCollection Collection { get; } = collection;

    public ChangedChild? Parent { get; } = parent;

    public object? Before { get; } = before;

    public object? After { get; } = after;

    /// <summary>Something in its own collections changes, so its version must move.</summary>
    public bool HasChangedChildren { get; set; }

    /// <summary>Null where the change is the app's own, or a removal.</summary>
    public ChildEdit? Edit { get; set; }

    /// <summary>What to blame for it: the item that the client sent, or else the collection.</summary>
    public string Path => Edit?.Path ?? (Parent?.Edit is { } outer ? $"{outer.Path}.{Collection.Name}" : PathOfOuter);

    /// <summary>As it was read back after the save, if it has been found.</summary>
    public object? Stored { get; set; }

    private string PathOfOuter => Parent?.Path ?? Collection.Name;

    /// <summary>A failure that names the child's members, as one that names the patched entity's.</summary>
    public StoreFailure Locate(StoreFailure failure) =>
        failure with
        {
            Faults = Array.ConvertAll(failure.Faults, fault => fault with { Member = PathTo(fault.Member) }),
        };

    private string PathTo(string member) =>
        Edit is null || Collection.IsLinks || member.Length == 0 ? Path : $"{Path}.{member}";
}

namespace PatchDelta.AspNetCore.Entities;

/// <summary>The client's checked changes to one collection, in the terms of the entity that is stored.</summary>
/// <param name="Collection">The collection.</param>
/// <param name="Written">The children that change or are new, or the entities that are newly linked.</param>
/// <param name="Removed">As they were loaded.</param>
internal sealed record CollectionEdit(RowCollection Collection, ChildEdit[] Written, object[] Removed)
{
    /// <summary>Each edit at any depth, before those inside it.</summary>
    public static IEnumerable<ChildEdit> AllIn(CollectionEdit[] edits) =>
        edits.SelectMany(edit => edit.Written).SelectMany(child => AllIn(child.Collections).Prepend(child));

    /// <summary>Gives a copy of the parent the collection as it will be. Items that no edit names stay.</summary>
    public void ApplyTo(object owner)
    {
        var gone = Removed
            .Concat(Written.Select(child => child.Stored).OfType<object>())
            .Select(Collection.KeyOf)
            .ToHashSet();
        var kept = Collection.ItemsOf(owner).Where(item => !gone.Contains(Collection.KeyOf(item)));
        Collection.Property.Set(owner, [.. kept, .. Written.Select(child => child.Updated)]);
    }
}

/// <summary>One child that the client changes or adds, or one entity that it links to.</summary>
/// <param name="Path">Where the client sent it, as in <c>Lines[2]</c>.</param>
/// <param name="Stored">As it was loaded. Null if it is new in the collection.</param>
/// <param name="Updated">A copy with the changes.</param>
internal sealed record ChildEdit(string Path, object? Stored, object Updated)
{
    /// <summary>For a stored child: the new values, before any setter has worked on them.</summary>
    public IReadOnlyList<DeltaObject> Sent { get; init; } = [];

    /// <summary>Whether the client itself sent a member's value, so that no column's default may replace it.</summary>
    public Func<string, bool> IsSent { get; init; } = _ => false;

    public CollectionEdit[] Collections { get; init; } = [];
}

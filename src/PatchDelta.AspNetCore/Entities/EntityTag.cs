using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Entities;

/// <summary>
/// One type's ETag: a hash of its visible columns, so that it is the same in every process and says nothing of hidden
/// members.
/// </summary>
internal sealed class EntityTag(EntityShape entity, StorageModel storage)
{
    /// <summary>The names of members that it leaves out.</summary>
    public string[] Except { get; init; } = [];

    /// <summary>Worked out on first use, when each endpoint has said what it allows.</summary>
    private DeltaMember[] DeltaMembers =>
        field ??= [.. entity.DeltaMembers.Where(leaf => IsCovered(leaf, storage) && !Except.Contains(leaf.Path.Name))];

    /// <summary>With its quotes. Null for a type with no visible column, whose tag would never change.</summary>
    public string? Of(object value)
    {
        if (DeltaMembers.Length == 0)
        {
            return null;
        }

        var hash = new ContentHash();
        AddTo(ref hash, value);
        return hash.Finish();
    }

    public void AddTo(ref ContentHash hash, object value)
    {
        foreach (var leaf in DeltaMembers)
        {
            hash.Add(leaf.Last.Slot.Shape, ShownValue(leaf, value));
        }
    }

    private static bool IsCovered(DeltaMember leaf, StorageModel storage)
    {
        var isStored = leaf.Last.IsStored || (leaf.Last.IsTentative && storage.Find(leaf.Path.Name) is not null);
        return isStored && !leaf.IsHidden && !storage.IsLeftOut(leaf.Path.Name);
    }

    private static object? ShownValue(DeltaMember leaf, object? value)
    {
        foreach (var field in leaf.Fields)
        {
            if (value is null || field.IsWithheld(value))
            {
                return null;
            }

            value = field.Get(value);
        }

        return value;
    }
}

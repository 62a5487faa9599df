using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Entities;

/// <summary>
/// One type's ETag: a hash of its visible columns, so that it is the same in every process and says nothing of hidden
/// members.
/// </summary>
internal sealed class EntityTag(EntityShape entity, StorageModel storage)
{
    private readonly Leaf[] _leaves = [.. entity.Leaves.Where(leaf => IsCovered(leaf, storage))];

    /// <summary>With its quotes. Null for a type with no visible column, whose tag would never change.</summary>
    public string? Of(object value)
    {
        if (_leaves.Length == 0)
        {
            return null;
        }

        var hash = new ContentHash();
        foreach (var leaf in _leaves)
        {
            hash.Add(leaf.Last.Slot.Shape, ShownValue(leaf, value));
        }

        return hash.Finish();
    }

    private static bool IsCovered(Leaf leaf, StorageModel storage) =>
        leaf is { IsHidden: false, Last.IsStored: true } && !storage.IsLeftOut(leaf.Path.Name);

    private static object? ShownValue(Leaf leaf, object? value)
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

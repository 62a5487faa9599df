using PatchDelta.AspNetCore.Entities;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>A member, and the value that the request's entity must have in it.</summary>
internal readonly record struct ScopeValue(DeltaMember DeltaMember, object Value);

/// <summary>Which entity a request is about.</summary>
/// <param name="Key">
/// In the order of <see cref="StorageModel.Keys"/>. Empty where the app's loader finds the entity.
/// </param>
/// <param name="Scope">What the entity must hold besides.</param>
internal readonly record struct EntityAddress(object[] Key, ScopeValue[] Scope)
{
    /// <summary>Compares exactly, where a column's collation may take two tenants' names for one.</summary>
    public bool HasInScope(object entity)
    {
        foreach (var (leaf, value) in Scope)
        {
            if (!leaf.Last.Slot.Same(leaf.Path.Get(entity), value))
            {
                return false;
            }
        }

        return true;
    }
}

using PatchDelta.AspNetCore.Entities;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>An entity as it was read under its lock, with whatever its store needs to save it.</summary>
internal abstract class LoadedEntity(object entity)
{
    public object Entity { get; } = entity;

    /// <summary>Writes the changes, reads the entity back and commits.</summary>
    public abstract ValueTask<SaveResult> SaveAsync(ChangeSet changes);
}

using PatchDelta.AspNetCore.Entities;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>An entity that a store has loaded, and the changes to save in it.</summary>
internal readonly record struct EntityChanges(LoadedEntity Loaded, ChangeSet Changes);

/// <summary>Each entity as committed, or why none was.</summary>
/// <param name="Items">In the order of the changes. After a failure, only those that failed say anything.</param>
/// <param name="Failure">One that is no single item's, such as a lock's time-out.</param>
internal sealed record BatchResult(SaveResult[] Items, StoreFailure? Failure = null)
{
    public bool HasFailed => Failure is not null || Array.Exists(Items, item => item.HasFailed);

    public static implicit operator BatchResult(StoreFailure failure) => new([], failure);
}

/// <summary>A session's work on several entities of its store's type: all of it is kept, or none.</summary>
internal abstract class StoreBatch
{
    /// <summary>
    /// Takes the rows' turns and then their locks, both in <see cref="RowId.Order"/>, and reads them. It gives an
    /// entity or null for each address, or null if they outgrow a <see cref="BatchSizeLimit"/>.
    /// </summary>
    /// <param name="addresses">At least one. No two have the same key, and all have the same scope.</param>
    public abstract Task<LoadedEntity?[]?> LoadAsync(EntityAddress[] addresses);

    /// <summary>Does for each entity what <see cref="LoadedEntity.SaveAsync"/> does, with one commit.</summary>
    public abstract Task<BatchResult> SaveAsync(EntityChanges[] items);
}

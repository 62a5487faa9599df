namespace PatchDelta.AspNetCore.Stores;

internal enum KeyUse
{
    Free,
    Taken,

    /// <summary>A column cannot hold the key, or the value of a scope.</summary>
    Impossible,
}

/// <summary>A session's work on a key whose entity it may have to create. It is made after the session's first load.</summary>
internal abstract class StoreCreation
{
    /// <summary>
    /// For after a load that found no entity. It may still have locked the children of one that was created in that
    /// moment, and children must never be locked before their parent.
    /// </summary>
    public abstract Task ReleaseChildrenAsync();

    /// <summary>Looks at all rows, whoever may see them. It locks nothing.</summary>
    public abstract Task<KeyUse> FindUseAsync();

    /// <summary>Keeps other patches from creating the key's row, until the session ends.</summary>
    public abstract Task LockKeyAsync();

    /// <summary>Gives an entity whose save inserts its row.</summary>
    public abstract LoadedEntity Begin(NewEntity entity);
}

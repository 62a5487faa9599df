using PatchDelta.AspNetCore.Entities;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>The state of some entities before the app's code works on them.</summary>
internal class Checkpoint : IDisposable
{
    public Checkpoint(IEnumerable<object> entities)
    {
        foreach (var entity in entities)
        {
            Objects.Add(entity);
        }
    }

    protected ObjectState Objects { get; } = new();

    /// <summary>Undoes what was done to them since.</summary>
    public virtual void Restore() => Objects.Restore();

    public virtual void Dispose() { }
}

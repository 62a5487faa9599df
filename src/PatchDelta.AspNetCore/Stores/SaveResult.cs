using System.Diagnostics.CodeAnalysis;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>The entity as committed, or why nothing was.</summary>
internal readonly struct SaveResult
{
    public object? Entity { get; init; }

    /// <summary>False if the patch changed nothing.</summary>
    public bool HasWritten { get; private init; }

    /// <summary>What was written is of this entity, and not only of another item or of the handler's own rows.</summary>
    public bool HasChanged { get; init; }

    public StoreFailure? Failure { get; private init; }

    [MemberNotNullWhen(true, nameof(Failure))]
    [MemberNotNullWhen(false, nameof(Entity))]
    public bool HasFailed => Failure is not null;

    public static implicit operator SaveResult(StoreFailure failure) => new() { Failure = failure };

    public static SaveResult Committed(object entity, bool hasWritten) =>
        new()
        {
            Entity = entity,
            HasWritten = hasWritten,
            HasChanged = hasWritten,
        };
}

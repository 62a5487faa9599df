using System.Diagnostics.CodeAnalysis;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>The entity as committed, or why nothing was.</summary>
internal readonly struct SaveResult
{
    public object? Entity { get; private init; }

    /// <summary>False if the patch changed nothing.</summary>
    public bool HasWritten { get; private init; }

    public StoreFailure? Failure { get; private init; }

    [MemberNotNullWhen(true, nameof(Failure))]
    [MemberNotNullWhen(false, nameof(Entity))]
    public bool HasFailed => Failure is not null;

    public static implicit operator SaveResult(StoreFailure failure) => new() { Failure = failure };

    public static SaveResult Committed(object entity, bool hasWritten) =>
        new() { Entity = entity, HasWritten = hasWritten };
}

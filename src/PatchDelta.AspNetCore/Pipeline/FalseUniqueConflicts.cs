using PatchDelta.AspNetCore.Entities;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>
/// An item that the store refuses keeps its old values, so a later one that was to take over one of them clashes. That
/// is no fault of its own, and a clash would hide the true fault, which is of a later check.
/// </summary>
internal sealed class FalseUniqueConflicts
{
    private readonly HashSet<(string Member, object Value)> _kept = [];

    /// <summary>Give it each item that failed, in their order.</summary>
    public bool IsFalse(StoreFailure failure, ChangeSet changes)
    {
        var deltas = changes.Deltas.DeltaObjects;
        var isClash = failure.Kind == StoreFailureKind.Conflict;
        var isFalse = isClash && deltas.Exists(delta => WantsKept(delta, failure));
        if (isFalse || !isClash)
        {
            _kept.UnionWith(deltas.SelectMany(OldValueOf));
        }

        return isFalse;
    }

    private static (string, object)[] OldValueOf(DeltaObject delta) =>
        delta.OriginalValue is { } value ? [(delta.PropertyName, value)] : [];

    private bool WantsKept(DeltaObject delta, StoreFailure clash)
    {
        var isSuspect = Array.Exists(clash.Faults, fault => fault.Member == "" || fault.Member == delta.PropertyName);
        return isSuspect && delta.NewValue is { } value && _kept.Contains((delta.PropertyName, value));
    }
}

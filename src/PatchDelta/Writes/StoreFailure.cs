using PatchDelta.Values;

namespace PatchDelta.Writes;

internal enum StoreFailureKind
{
    /// <summary>The entity is gone or has changed, or the database passed over the write.</summary>
    Stale,

    /// <summary>The entity changed between the checks and the handler's own write.</summary>
    ChangedAfterChecks,

    /// <summary>A new entity is out of the caller's reach as it was stored.</summary>
    NotFound,

    /// <summary>The change clashes with other data.</summary>
    Conflict,

    /// <summary>A value cannot be stored.</summary>
    Invalid,

    /// <summary>The database's own policy does not allow the change.</summary>
    Forbidden,

    /// <summary>The database is busy or out of reach, and did not commit.</summary>
    Unavailable,

    /// <summary>The connection broke during the commit.</summary>
    OutcomeUnknown,
}

/// <summary>A problem, and the C# path of the member that has it. An empty path means the whole patch.</summary>
internal readonly record struct MemberError(string Member, Problem Problem);

/// <summary>Why a store did not do its work, in words that a client may see.</summary>
internal sealed record StoreFailure(StoreFailureKind Kind, params MemberError[] Faults)
{
    public static StoreFailure Stale { get; } = new(StoreFailureKind.Stale);

    public static StoreFailure NotFound { get; } = new(StoreFailureKind.NotFound);

    /// <summary>The store refused the change, rather than being busy or out of reach.</summary>
    public bool IsAboutData => Kind is not (StoreFailureKind.Unavailable or StoreFailureKind.OutcomeUnknown);

    /// <summary>
    /// One failure for several rows, with the faults of one kind. That is the first one's, unless a later one may have
    /// caused it: a row that is refused keeps its unique values, with which its siblings then clash.
    /// </summary>
    public static StoreFailure Join(StoreFailure? earlier, StoreFailure later) =>
        (earlier?.Kind, later.Kind) switch
        {
            (null, _) or (StoreFailureKind.Conflict, StoreFailureKind.Invalid) => later,
            (StoreFailureKind.Stale, StoreFailureKind.Conflict or StoreFailureKind.Invalid) => later,
            _ when earlier!.Kind == later.Kind => earlier with { Faults = [.. earlier.Faults.Union(later.Faults)] },
            _ => earlier,
        };

    /// <summary>A value cannot be stored, beside those of <paramref name="earlier"/> if that is given.</summary>
    public static StoreFailure Invalid(string member, Problem problem, StoreFailure? earlier = null) =>
        new(StoreFailureKind.Invalid, [.. earlier?.Faults ?? [], new MemberError(member, problem)]);
}

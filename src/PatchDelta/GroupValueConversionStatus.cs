namespace PatchDelta;

/// <summary>How the values of a whole JSON object converted.</summary>
public enum GroupValueConversionStatus
{
    /// <summary>No value failed.</summary>
    NoneFailed,

    /// <summary>There are failures and successful deltas.</summary>
    SomeFailed,

    /// <summary>There are failures and no successful delta.</summary>
    AllFailed,
}

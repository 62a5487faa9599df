namespace PatchDelta;

/// <summary>Indicates how many of the values in a JSON object could not be converted.</summary>
public enum GroupValueConversionStatus
{
    /// <summary>No value failed to convert.</summary>
    NoneFailed,

    /// <summary>At least one value failed to convert, and at least one other changes its property.</summary>
    SomeFailed,

    /// <summary>At least one value failed to convert, and no other changes its property.</summary>
    AllFailed,
}

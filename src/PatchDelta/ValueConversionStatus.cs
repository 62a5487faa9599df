namespace PatchDelta;

/// <summary>Whether one JSON value converted to its property's type.</summary>
public enum ValueConversionStatus
{
    /// <summary>It converted.</summary>
    Success,

    /// <summary>It did not; <see cref="DeltaObject.ErrorCode"/> says why.</summary>
    Fail,
}

namespace PatchDelta;

/// <summary>Indicates whether a JSON value was converted to its property's type.</summary>
public enum ValueConversionStatus
{
    /// <summary>The value was converted.</summary>
    Success,

    /// <summary>The value could not be converted. <see cref="DeltaObject.ErrorCode"/> gives the reason.</summary>
    Fail,
}

namespace PatchDelta;

/// <summary>
/// The values of <see cref="DeltaObject.ErrorCode"/>, and of the <c>code</c> of each entry in an error response's
/// <c>violations</c>.
/// </summary>
public static class DeltaErrorCodes
{
    /// <summary>The JSON value is of the wrong kind, such as an array for a number.</summary>
    public const string InvalidType = "invalid_type";

    /// <summary>The JSON value is of the right kind, but cannot be converted to the member's type.</summary>
    public const string InvalidFormat = "invalid_format";

    /// <summary>The value is too large, too small, too long or too precise to store.</summary>
    public const string OutOfRange = "out_of_range";

    /// <summary>The value can be interpreted in more than one way, such as the date <c>01/02/2020</c>.</summary>
    public const string Ambiguous = "ambiguous";

    /// <summary>The value is not a member of the enum.</summary>
    public const string UndefinedValue = "undefined_value";

    /// <summary>The value is null, but the member requires a value.</summary>
    public const string NullNotAllowed = "null_not_allowed";

    /// <summary>The member does not exist, or is hidden from JSON. Only an endpoint reports this code.</summary>
    public const string UnknownMember = "unknown_member";

    /// <summary>The client is not allowed to change the member. Only an endpoint reports this code.</summary>
    public const string ReadOnly = "read_only";

    /// <summary>
    /// The key names no item of the list, or no row that the caller can see. Only an endpoint reports this.
    /// </summary>
    public const string NotFound = "not_found";

    /// <summary>The value violates a validation rule or a database constraint.</summary>
    public const string Invalid = "invalid";
}

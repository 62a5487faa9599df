namespace PatchDelta;

/// <summary>
/// The values of <see cref="DeltaObject.ErrorCode"/>, and of a violation's <c>code</c> in an error response.
/// </summary>
public static class DeltaErrorCodes
{
    /// <summary>The wrong kind of JSON value.</summary>
    public const string InvalidType = "invalid_type";

    /// <summary>The right kind of JSON value, but not one that reads as the member's type.</summary>
    public const string InvalidFormat = "invalid_format";

    /// <summary>Too large, too small, too long or too precise to keep.</summary>
    public const string OutOfRange = "out_of_range";

    /// <summary>It has more than one reading.</summary>
    public const string Ambiguous = "ambiguous";

    /// <summary>Not a member of the enum.</summary>
    public const string UndefinedValue = "undefined_value";

    /// <summary>Null, where a value is needed.</summary>
    public const string NullNotAllowed = "null_not_allowed";

    /// <summary>No such member is visible. Only an endpoint reports this.</summary>
    public const string UnknownMember = "unknown_member";

    /// <summary>The member may not be changed. Only an endpoint reports this.</summary>
    public const string ReadOnly = "read_only";

    /// <summary>A validation rule or a constraint refuses the value.</summary>
    public const string Invalid = "invalid";
}

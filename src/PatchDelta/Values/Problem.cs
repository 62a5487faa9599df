namespace PatchDelta.Values;

/// <summary>
/// Why a value is refused: a code from <see cref="DeltaErrorCodes"/> and a sentence that says what to send.
/// </summary>
internal sealed record Problem(string Code, string Message)
{
    public static readonly Problem Null = new(DeltaErrorCodes.NullNotAllowed, "Must not be null.")
    {
        Rule = "required",
    };
    public static readonly Problem ReadOnly = new(DeltaErrorCodes.ReadOnly, "This member cannot be changed.");
    public static readonly Problem Unknown = new(DeltaErrorCodes.UnknownMember, "There is no such member.");
    public static readonly Problem NotAnObject = Type("Must be an object.");
    public static readonly Problem NotAnArray = Type("Must be an array.");
    public static readonly Problem Rejected = new(DeltaErrorCodes.Invalid, "This value is not accepted.");
    public static readonly Problem Unstorable = Range("This value cannot be stored without being altered.");
    public static readonly Problem InUse = new(DeltaErrorCodes.Invalid, "This value is already in use.")
    {
        Rule = "unique",
    };
    public static readonly Problem BrokenReference = new(
        DeltaErrorCodes.Invalid,
        "Refers to something that does not exist, or other data still refers to the current value."
    )
    {
        Rule = "reference",
    };

    /// <summary>The kind of rule that is broken, where the code does not say all that is known.</summary>
    public string? Rule { get; init; }

    /// <summary>That rule's limits. They come from the model, and never from a row.</summary>
    public (string Name, object Value)[] Params { get; init; } = [];

    /// <summary>
    /// What the app's own converter, setter or constructor throws for a value refuses that value. Its message is not
    /// for clients.
    /// </summary>
    public static bool IsRefusal(Exception exception) => exception is not OutOfMemoryException;

    /// <summary>A rule's refusal, in its own words if it has any.</summary>
    public static Problem Invalid(string? message) => message is null ? Rejected : Rejected with { Message = message };

    public static Problem Type(string message) => new(DeltaErrorCodes.InvalidType, message);

    public static Problem Format(string message) => new(DeltaErrorCodes.InvalidFormat, message);

    public static Problem Range(string message) => new(DeltaErrorCodes.OutOfRange, message);

    public static Problem Ambiguous(string message) => new(DeltaErrorCodes.Ambiguous, message);

    public Problem Breaking(string rule, params (string Name, object Value)[] limits) =>
        this with
        {
            Rule = rule,
            Params = limits,
        };
}

namespace PatchDelta.Sql;

/// <summary>
/// The exception that is thrown when a column cannot store a value without altering it. Nothing was written.
/// </summary>
public sealed class UnstorableValueException : Exception
{
    internal UnstorableValueException(string? propertyName, string reason)
        : base($"The value of {propertyName ?? "a property"} cannot be stored. {reason}") =>
        PropertyName = propertyName;

    /// <summary>The name of the property that has the value, or null if it is not known.</summary>
    public string? PropertyName { get; }
}

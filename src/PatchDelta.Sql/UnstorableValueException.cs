namespace PatchDelta.Sql;

/// <summary>A column would not hold a value as it is. Nothing was written.</summary>
public sealed class UnstorableValueException : Exception
{
    internal UnstorableValueException(string? propertyName, string reason)
        : base($"The value of {propertyName ?? "a property"} cannot be stored. {reason}") =>
        PropertyName = propertyName;

    /// <summary>The property, where it is known.</summary>
    public string? PropertyName { get; }
}

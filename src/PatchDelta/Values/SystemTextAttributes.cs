namespace PatchDelta.Values;

/// <summary>Reads the attributes of System.Text.Json, which netstandard2.0 cannot name.</summary>
internal static class SystemTextAttributes
{
    public static string? EnumMemberName(Attribute attribute) =>
        Read(attribute, "JsonStringEnumMemberNameAttribute", "Name");

    public static string? PropertyName(Attribute attribute) => Read(attribute, "JsonPropertyNameAttribute", "Name");

    public static string? IgnoreCondition(Attribute attribute) => Read(attribute, "JsonIgnoreAttribute", "Condition");

    /// <summary>Null for any other attribute.</summary>
    private static string? Read(Attribute attribute, string attributeName, string property)
    {
        var type = attribute.GetType();
        if (type.FullName != "System.Text.Json.Serialization." + attributeName)
        {
            return null;
        }

        return type.GetProperty(property)?.GetValue(attribute)?.ToString();
    }
}

using System.Text.Json.Nodes;

namespace PatchDelta.AspNetCore.Description;

/// <summary>The part of JSON Schema that describes a patch, free of any OpenAPI library.</summary>
/// <param name="Type">JSON Schema's name for the type; null for any value.</param>
/// <param name="Format">OpenAPI's name for the format.</param>
internal sealed record ValueSchema(string? Type, string? Format = null)
{
    /// <summary>If set, the schema becomes a component. More is added to the name if another schema has it.</summary>
    public string? Name { get; init; }

    public string? Description { get; init; }

    public bool IsNullable { get; init; }

    public JsonNode[]? Values { get; init; }

    public (string Value, bool IsExclusive)? Minimum { get; init; }

    public (string Value, bool IsExclusive)? Maximum { get; init; }

    /// <summary>Of a string or an array.</summary>
    public (int? Least, int? Most) Length { get; init; }

    public string? Pattern { get; init; }

    /// <summary>Of an array's items or a dictionary's values.</summary>
    public ValueSchema? Items { get; init; }

    public (string Name, ValueSchema Schema)[]? Properties { get; init; }

    public string[]? Required { get; init; }

    /// <summary>A value fits one of these.</summary>
    public ValueSchema[]? Choices { get; init; }
}

using System.Globalization;
using Microsoft.OpenApi;

namespace PatchDelta.AspNetCore.Description;

/// <summary>A place in a document where a schema that asks for a name stands inline.</summary>
/// <param name="Schema">The schema.</param>
/// <param name="Name">The name that it asks for.</param>
/// <param name="Endpoint">The operation's id, or else the words of its route.</param>
/// <param name="Member">The properties that lead to it from the top of the body. Empty for the body itself.</param>
/// <param name="Replace">Puts another schema in that place.</param>
internal sealed record SchemaUse(
    OpenApiSchema Schema,
    string Name,
    string Endpoint,
    string Member,
    Action<IOpenApiSchema> Replace
)
{
    /// <summary>The key of the name in a schema's <c>Metadata</c>, which is not written to the document.</summary>
    public const string NameKey = "PatchDelta.Name";

    /// <summary>The schema with all that is inside it, as the app's own filters have left it.</summary>
    public string Json { get; } = JsonOf(Schema);

    public static IEnumerable<SchemaUse> In(OpenApiDocument document) =>
        from path in document.Paths
        from operation in path.Value.Operations?.Values.AsEnumerable() ?? []
        from use in In(operation, SchemaNames.Of(operation.OperationId ?? WithoutParameters(path.Key)))
        select use;

    private static IEnumerable<SchemaUse> In(OpenApiOperation operation, string endpoint)
    {
        var parameters = operation.Parameters?.OfType<OpenApiParameter>() ?? [];
        return
        [
            .. parameters.SelectMany(parameter => At(parameter.Schema, schema => parameter.Schema = schema)),
            .. MediaTypeContent.In(operation).SelectMany(body => At(body.Schema, schema => body.Schema = schema)),
        ];

        // What has no name at the top is the generator's own.
        IEnumerable<SchemaUse> At(IOpenApiSchema? top, Action<IOpenApiSchema> replace) =>
            NameOf(top) is null ? [] : Within(top, endpoint, "", replace);
    }

    private static List<SchemaUse> Within(
        IOpenApiSchema? found,
        string endpoint,
        string member,
        Action<IOpenApiSchema> replace
    )
    {
        if (found is not OpenApiSchema schema)
        {
            return [];
        }

        List<SchemaUse> uses = NameOf(schema) is { } name ? [new(schema, name, endpoint, member, replace)] : [];
        Add(schema.Items, member, other => schema.Items = other);
        Add(schema.AdditionalProperties, member, other => schema.AdditionalProperties = other);
        foreach (var (index, choice) in schema.OneOf?.Index() ?? [])
        {
            Add(choice, member, other => schema.OneOf![index] = other);
        }

        foreach (var (key, property) in schema.Properties?.AsEnumerable() ?? [])
        {
            Add(property, member + SchemaNames.Of(key), other => schema.Properties![key] = other);
        }

        return uses;

        void Add(IOpenApiSchema? inner, string innerMember, Action<IOpenApiSchema> replaceInner) =>
            uses.AddRange(Within(inner, endpoint, innerMember, replaceInner));
    }

    private static string? NameOf(IOpenApiSchema? schema) =>
        schema is OpenApiSchema { Metadata: { } notes } && notes.TryGetValue(NameKey, out var name)
            ? (string)name
            : null;

    private static string WithoutParameters(string route) =>
        string.Join('/', route.Split('/').Where(segment => !segment.StartsWith('{')));

    private static string JsonOf(OpenApiSchema schema)
    {
        using var text = new StringWriter(CultureInfo.InvariantCulture);
        schema.SerializeAsV31(new OpenApiJsonWriter(text));
        return text.ToString();
    }
}

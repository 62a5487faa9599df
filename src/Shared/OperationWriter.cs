using System.Globalization;
using System.Text.Json.Nodes;
using Microsoft.OpenApi;
using PatchDelta.AspNetCore.Problems;

namespace PatchDelta.AspNetCore.Description;

/// <summary>
/// Writes an endpoint's description into Microsoft.OpenApi's model, which both generators use. Both OpenAPI packages
/// compile this file, so that PatchDelta.AspNetCore needs no OpenAPI library. Every schema is written inline, and
/// <see cref="ComponentWriter"/> later moves those that have a name.
/// </summary>
internal static class OperationWriter
{
    public static void Write(EndpointDescription endpoint, OpenApiOperation operation)
    {
        operation.RequestBody = RequestOf(endpoint, operation.RequestBody?.Description);
        Array.ForEach(endpoint.PathParameters, p => WriteParameter(operation, p, ParameterLocation.Path));
        Array.ForEach(endpoint.Headers, p => WriteParameter(operation, p, ParameterLocation.Header));

        var responses = operation.Responses ??= [];
        foreach (var response in endpoint.Responses)
        {
            var status = response.Status.ToString(CultureInfo.InvariantCulture);
            var content = MediaTypeContent.CopyOf(responses.GetValueOrDefault(status));
            if (response.Status >= 400)
            {
                content[ProblemResult.MediaType] = new OpenApiMediaType
                {
                    Schema = SchemaOf(EndpointDescription.Problem),
                };
            }

            var written = new OpenApiResponse
            {
                Description = response.Description,
                Headers =
                    response.Headers.Length == 0
                        ? null
                        : response.Headers.ToDictionary(h => h.Name, IOpenApiHeader (h) => HeaderOf(h.Description)),
            };
            responses[status] = written.With(content);
        }
    }

    private static OpenApiHeader HeaderOf(string? description) =>
        new()
        {
            Description = description,
            Schema = new OpenApiSchema { Type = JsonSchemaType.String },
        };

    private static JsonSchemaType? TypeOf(ValueSchema value)
    {
        if (value.Type is null)
        {
            return null;
        }

        var type = Enum.Parse<JsonSchemaType>(value.Type, ignoreCase: true);
        return value.IsNullable ? type | JsonSchemaType.Null : type;
    }

    private static List<JsonNode>? ValuesOf(ValueSchema value)
    {
        var values = value.Values?.Select(v => v.DeepClone()).ToList();
        if (value.IsNullable)
        {
            // JSON's null, in a list that is not annotated for it.
            values?.Add(null!);
        }

        return values;
    }

    private static OpenApiRequestBody RequestOf(EndpointDescription endpoint, string? description)
    {
        var content = MediaTypeContent.Empty();
        foreach (var body in endpoint.Bodies)
        {
            content[body.MediaType] = new OpenApiMediaType { Schema = SchemaOf(body.Schema), Example = body.Example };
        }

        return new OpenApiRequestBody { Required = true, Description = description }.With(content);
    }

    private static void WriteParameter(
        OpenApiOperation operation,
        ParameterDescription description,
        ParameterLocation location
    )
    {
        var parameters = operation.Parameters ??= [];
        var parameter = parameters
            .OfType<OpenApiParameter>()
            .FirstOrDefault(p =>
                p.In == location && description.Name.Equals(p.Name, StringComparison.OrdinalIgnoreCase)
            );
        if (parameter is null)
        {
            parameters.Add(parameter = new OpenApiParameter { Name = description.Name, In = location });
        }

        parameter.Required |= description.IsRequired;
        parameter.Description ??= description.Schema.Description;
        if (description.IsExact || parameter.Schema is null)
        {
            parameter.Schema = SchemaOf(description.Schema with { Description = null });
        }

        if (location == ParameterLocation.Path && description.Schema.Type == "integer")
        {
            parameter.Example ??= JsonValue.Create(1);
        }
    }

    private static OpenApiSchema SchemaOf(ValueSchema value)
    {
        var isArray = value.Type == "array";
        return new OpenApiSchema
        {
            Type = TypeOf(value),
            Format = value.Format,
            Description = value.Description,
            Enum = ValuesOf(value),
            Minimum = value.Minimum is { IsExclusive: false } least ? least.Value : null,
            Maximum = value.Maximum is { IsExclusive: false } most ? most.Value : null,
            ExclusiveMinimum = value.Minimum is { IsExclusive: true } above ? above.Value : null,
            ExclusiveMaximum = value.Maximum is { IsExclusive: true } below ? below.Value : null,
            MinLength = isArray ? null : value.Length.Least,
            MaxLength = isArray ? null : value.Length.Most,
            MinItems = isArray ? value.Length.Least : null,
            MaxItems = isArray ? value.Length.Most : null,
            Pattern = value.Pattern,
            Items = isArray ? SchemaOf(value.Items!) : null,
            AdditionalProperties = !isArray && value.Items is not null ? SchemaOf(value.Items) : null,
            Properties = value.Properties?.ToDictionary(p => p.Name, IOpenApiSchema (p) => SchemaOf(p.Schema)),
            Required = value.Required?.ToHashSet(),
            OneOf = value.Choices?.Select(SchemaOf).ToList<IOpenApiSchema>(),
            Metadata = value.Name is null ? null : new Dictionary<string, object> { [SchemaUse.NameKey] = value.Name },
        };
    }
}

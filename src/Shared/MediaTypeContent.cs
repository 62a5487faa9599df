using System.Collections;
using System.Reflection;
using Microsoft.OpenApi;

namespace PatchDelta.AspNetCore.Description;

/// <summary>
/// The <c>Content</c> of a request or a response. Its values are <c>OpenApiMediaType</c> in Microsoft.OpenApi 2 and an
/// interface in 3, so code that is compiled against either can reach it in both only by reflection.
/// </summary>
internal static class MediaTypeContent
{
    private const string Name = nameof(IOpenApiResponse.Content);

    private static readonly PropertyInfo OfRequest = typeof(OpenApiRequestBody).GetProperty(Name)!;
    private static readonly PropertyInfo OfResponse = typeof(OpenApiResponse).GetProperty(Name)!;
    private static readonly PropertyInfo OfAnyResponse = typeof(IOpenApiResponse).GetProperty(Name)!;

    private static readonly Type DictionaryType = typeof(Dictionary<,>).MakeGenericType(
        OfResponse.PropertyType.GenericTypeArguments
    );

    public static IDictionary Empty() => (IDictionary)Activator.CreateInstance(DictionaryType)!;

    public static IDictionary CopyOf(IOpenApiResponse? response)
    {
        var content = response is null ? null : OfAnyResponse.GetValue(response);
        return content is null ? Empty() : (IDictionary)Activator.CreateInstance(DictionaryType, content)!;
    }

    /// <summary>The bodies of the request and of each response, less those that are references.</summary>
    public static IEnumerable<OpenApiMediaType> In(OpenApiOperation operation)
    {
        var responses = operation.Responses?.Values.OfType<OpenApiResponse>() ?? [];
        var request = operation.RequestBody is OpenApiRequestBody body ? OfRequest.GetValue(body) : null;
        var contents = responses.Select(response => OfResponse.GetValue(response)).Prepend(request);
        return contents.OfType<IDictionary>().SelectMany(content => content.Values.OfType<OpenApiMediaType>());
    }

    public static OpenApiRequestBody With(this OpenApiRequestBody request, IDictionary content)
    {
        OfRequest.SetValue(request, content);
        return request;
    }

    public static OpenApiResponse With(this OpenApiResponse response, IDictionary content)
    {
        OfResponse.SetValue(response, content.Count == 0 ? null : content);
        return response;
    }
}

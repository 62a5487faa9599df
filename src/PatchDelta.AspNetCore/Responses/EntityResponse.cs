using System.Globalization;
using System.Text.Json;
using Microsoft.Extensions.Primitives;
using PatchDelta.AspNetCore.Setup;
using PatchDelta.Serializers;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Responses;

/// <summary>Writes an entity and its ETag, the same way for a GET and for a PATCH.</summary>
internal static class EntityResponse
{
    public static Task WriteAsync(HttpContext http, object entity, Type type)
    {
        var runtime = PatchRuntime.From(http.RequestServices);
        var (request, response) = (http.Request, http.Response);
        var tag = runtime.TagOf(type).Of(entity);
        response.Headers.ETag = tag;
        response.StatusCode = StatusCodes.Status200OK;
        if (HttpMethods.IsGet(request.Method) || HttpMethods.IsHead(request.Method))
        {
            response.StatusCode = EntityTag.IsListed(tag, request.Headers.IfNoneMatch, isStrong: false)
                ? StatusCodes.Status304NotModified
                : StatusCodes.Status200OK;
        }
        else if (PreferredReturn(request.Headers["Prefer"]) is { } preference)
        {
            response.Headers["Preference-Applied"] = "return=" + preference;
            response.StatusCode = preference == "minimal" ? StatusCodes.Status204NoContent : StatusCodes.Status200OK;
        }

        return response.StatusCode != StatusCodes.Status200OK ? Task.CompletedTask
            : runtime.Contract is SystemTextContract contract
                ? response.WriteAsJsonAsync(entity, contract.Options.GetTypeInfo(type), cancellationToken: default)
            : WriteWithNewtonsoft(response, (NewtonsoftContract)runtime.Contract, entity);
    }

    /// <summary>Throws what writing the entity would throw.</summary>
    public static void Rehearse(Contract contract, object entity, Type type)
    {
        if (contract is SystemTextContract systemText)
        {
            JsonSerializer.Serialize(Stream.Null, entity, systemText.Options.GetTypeInfo(type));
        }
        else
        {
            ((NewtonsoftContract)contract).Serializer.Serialize(TextWriter.Null, entity);
        }
    }

    private static Task WriteWithNewtonsoft(HttpResponse response, NewtonsoftContract contract, object entity)
    {
        using var text = new StringWriter(CultureInfo.InvariantCulture);
        contract.Serializer.Serialize(text, entity);
        response.ContentType = "application/json; charset=utf-8";
        return response.WriteAsync(text.ToString(), response.HttpContext.RequestAborted);
    }

    /// <summary>RFC 7240: the first <c>return</c> counts. What is sent back is our own word, never the client's text.</summary>
    private static string? PreferredReturn(StringValues header) =>
        header.Count == 0
            ? null
            : header
                .ToString()
                .Split(',')
                .Select(preference => preference.Split(';')[0].Split('=', 2, StringSplitOptions.TrimEntries))
                .FirstOrDefault(pair =>
                    pair.Length == 2 && pair[0].Equals("return", StringComparison.OrdinalIgnoreCase)
                )
                ?[1].Trim('"')
                .ToUpperInvariant() switch
            {
                "MINIMAL" => "minimal",
                "REPRESENTATION" => "representation",
                _ => null,
            };
}

using System.Globalization;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Runtime;
using PatchDelta.Serializers;

namespace PatchDelta.AspNetCore.Http;

/// <summary>Writes an entity and its ETag, the same way for a GET and for a PATCH.</summary>
internal static class EntityResponse
{
    public static Task WriteAsync(HttpContext http, object entity, Type type)
    {
        var runtime = PatchRuntime.From(http.RequestServices);
        var response = http.Response;
        var tag = runtime.TagOf(type).Of(entity);
        response.Headers.ETag = tag;
        response.StatusCode = IsRead(http.Request) ? StatusOfRead(http.Request, tag) : ApplyPreference(http);
        if (response.StatusCode != StatusCodes.Status200OK)
        {
            return Task.CompletedTask;
        }

        return runtime.Contract is SystemTextContract contract
            ? response.WriteAsJsonAsync(entity, contract.Options.GetTypeInfo(type), cancellationToken: default)
            : WriteWithNewtonsoft(response, (NewtonsoftContract)runtime.Contract, entity);
    }

    private static bool IsRead(HttpRequest request) =>
        HttpMethods.IsGet(request.Method) || HttpMethods.IsHead(request.Method);

    private static int StatusOfRead(HttpRequest request, string? tag) =>
        EntityTag.IsListed(tag, request.Headers.IfNoneMatch, isStrong: false)
            ? StatusCodes.Status304NotModified
            : StatusCodes.Status200OK;

    /// <summary>Says which preference is honoured, and gives the status that goes with it.</summary>
    private static int ApplyPreference(HttpContext http)
    {
        var preference = PreferHeader.ReturnOf(http.Request.Headers["Prefer"]);
        if (preference is not null)
        {
            http.Response.Headers["Preference-Applied"] = "return=" + preference;
        }

        return preference == PreferHeader.Minimal ? StatusCodes.Status204NoContent : StatusCodes.Status200OK;
    }

    private static Task WriteWithNewtonsoft(HttpResponse response, NewtonsoftContract contract, object entity)
    {
        using var text = new StringWriter(CultureInfo.InvariantCulture);
        contract.Serializer.Serialize(text, entity);
        response.ContentType = "application/json; charset=utf-8";
        return response.WriteAsync(text.ToString(), response.HttpContext.RequestAborted);
    }
}

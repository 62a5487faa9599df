using System.Buffers.Text;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Runtime;
using PatchDelta.Serializers;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Http;

/// <summary>
/// Writes an entity and its ETag, the same way for a GET and for a PATCH. Writing is never cancelled: a request that
/// times out after its commit must still say that the patch is saved.
/// </summary>
internal static class EntityResponse
{
    public const string ContentType = "application/json; charset=utf-8";

    public static Task WriteAsync(HttpContext http, PatchRuntime runtime, object entity, Type type, string? createdAt)
    {
        var storedTag = runtime.TagOf(type).Of(entity);
        var isRead = HttpMethods.IsGet(http.Request.Method) || HttpMethods.IsHead(http.Request.Method);
        if (
            isRead
            && Preconditions.CheckIfMatch(runtime.Options, http.Request.Headers.IfMatch, storedTag) is { } refusal
        )
        {
            return refusal.ExecuteAsync(http);
        }

        var body =
            storedTag is not null && ShowsMore(runtime, entity, type)
                ? Serialize(runtime.Contract, entity, type)
                : null;
        var tag = WholeTag(storedTag, body, runtime.Aggregates.TagsOf(type), entity);

        var response = http.Response;
        response.Headers.ETag = tag;
        response.StatusCode = isRead ? StatusOfRead(http.Request, tag) : ApplyPreference(http);
        var hasBody = response.StatusCode == StatusCodes.Status200OK;
        if (createdAt is not null)
        {
            response.StatusCode = StatusCodes.Status201Created;
            response.Headers.Location = createdAt.Length == 0 ? response.Headers.Location : createdAt;
        }

        return hasBody ? WriteBodyAsync(response, runtime.Contract, entity, type, body) : Task.CompletedTask;
    }

    /// <summary>An entity's JSON and its tag, as <see cref="WriteAsync"/> would answer them.</summary>
    public static (byte[] Body, string? Tag) Represent(PatchRuntime runtime, object entity, Type type)
    {
        var body = Serialize(runtime.Contract, entity, type);
        var shown = ShowsMore(runtime, entity, type) ? body : null;
        return (body, WholeTag(runtime.TagOf(type).Of(entity), shown, runtime.Aggregates.TagsOf(type), entity));
    }

    /// <summary>Says which preference is honoured, and gives the status that goes with it.</summary>
    public static int ApplyPreference(HttpContext http)
    {
        var preference = PreferHeader.ReturnOf(http.Request.Headers["Prefer"]);
        if (preference is not null)
        {
            http.Response.Headers["Preference-Applied"] = "return=" + preference;
        }

        return preference == PreferHeader.Minimal ? StatusCodes.Status204NoContent : StatusCodes.Status200OK;
    }

    /// <summary>A derived type may show members that the declared one lacks.</summary>
    private static bool ShowsMore(PatchRuntime runtime, object entity, Type type) =>
        entity.GetType() != type || !runtime.TagCoversBody(type);

    private static string? WholeTag(string? storedTag, byte[]? body, AggregateTag[] aggregates, object entity)
    {
        var tag = storedTag is null || body is null ? storedTag : TagHeader.Append(storedTag, TagOf(body));
        foreach (var aggregate in aggregates)
        {
            tag = tag is null ? aggregate.Of(entity) : TagHeader.Append(tag, aggregate.Of(entity));
        }

        return tag;
    }

    private static int StatusOfRead(HttpRequest request, string? tag) =>
        TagHeader.MatchWhole(request.Headers.IfNoneMatch, tag) == TagMatch.None
            ? StatusCodes.Status200OK
            : StatusCodes.Status304NotModified;

    private static Task WriteBodyAsync(HttpResponse response, Contract contract, object entity, Type type, byte[]? body)
    {
        response.ContentType = ContentType;
        if (body is null && contract is SystemTextContract systemText)
        {
            return JsonSerializer.SerializeAsync(
                response.BodyWriter,
                entity,
                ResponseJson.OptionsOf(systemText).GetTypeInfo(type),
                CancellationToken.None
            );
        }

        return response.Body.WriteAsync(body ?? Serialize(contract, entity, type), CancellationToken.None).AsTask();
    }

    private static byte[] Serialize(Contract contract, object entity, Type type)
    {
        if (contract is SystemTextContract systemText)
        {
            return JsonSerializer.SerializeToUtf8Bytes(entity, ResponseJson.OptionsOf(systemText).GetTypeInfo(type));
        }

        using var text = new StringWriter(CultureInfo.InvariantCulture);
        ResponseJson.SerializerOf((NewtonsoftContract)contract).Serialize(text, entity);
        return Encoding.UTF8.GetBytes(text.ToString());
    }

    private static string TagOf(byte[] body) => $"\"{Base64Url.EncodeToString(SHA256.HashData(body).AsSpan(..16))}\"";
}

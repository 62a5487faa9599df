using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;
using Microsoft.AspNetCore.Mvc;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Problems;

/// <summary>
/// An RFC 9457 answer. Its members are written by hand, so that the app's naming and key policies do not change them.
/// </summary>
internal sealed class ProblemResult(int status, string? code, string title, string? detail = null)
    : IResult,
        IStatusCodeHttpResult
{
    public const string MediaType = "application/problem+json";

    // As ASP.NET Core's own responses: the quotes in a message stay readable.
    private static readonly JsonWriterOptions WriterOptions = new()
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public int Status { get; } = status;

    public string? Code { get; } = code;

    public string Title { get; } = title;

    public string? Detail { get; } = detail;

    public IReadOnlyList<JsonError> Faults { get; init; } = [];

    /// <summary>The index of the JSON Patch operation that failed.</summary>
    public int? Operation { get; init; }

    /// <summary>For a 415 that is about the body's coding.</summary>
    public string? AcceptEncoding { get; init; }

    /// <summary>For a 415.</summary>
    public string AcceptPatch { get; init; } = MediaTypes.All;

    public int? StatusCode => Status;

    /// <summary>The status's definition, as ASP.NET Core's own problems give it. It knows none for 428.</summary>
    private string Type =>
        field ??= TypedResults.Problem(statusCode: Status).ProblemDetails.Type
            ?? "https://tools.ietf.org/html/rfc6585#section-3";

    public async Task ExecuteAsync(HttpContext httpContext)
    {
        var response = httpContext.Response;
        response.StatusCode = Status;
        if (Status == StatusCodes.Status415UnsupportedMediaType)
        {
            response.Headers["Accept-Patch"] = AcceptPatch;
            response.Headers.AcceptEncoding = AcceptEncoding;
        }
        else if (Status == StatusCodes.Status503ServiceUnavailable)
        {
            response.Headers.RetryAfter = "1";
        }

        var json = ToJson();
        if (!await TryWriteThroughAppAsync(httpContext, json).ConfigureAwait(false))
        {
            response.ContentType = MediaType;
            await response.Body.WriteAsync(json, CancellationToken.None).ConfigureAwait(false);
        }
    }

    private ValueTask<bool> TryWriteThroughAppAsync(HttpContext http, ReadOnlyMemory<byte> json)
    {
        if (http.RequestServices?.GetService<IProblemDetailsService>() is not { } service)
        {
            return new(false);
        }

        return AppProblemWriter.TryWriteAsync(
            service,
            new ProblemDetailsContext { HttpContext = http, ProblemDetails = ToDetails(json) }
        );
    }

    private ProblemDetails ToDetails(ReadOnlyMemory<byte> json)
    {
        var details = new ProblemDetails
        {
            Type = Type,
            Status = Status,
            Title = Title,
            Detail = Detail,
        };
        var members = JsonElement.Parse(json.Span).EnumerateObject();
        foreach (var member in members.Where(m => m.Name is not ("type" or "status" or "title" or "detail")))
        {
            details.Extensions[member.Name] = member.Name == "code" ? Code : member.Value;
        }

        return details;
    }

    private ReadOnlyMemory<byte> ToJson()
    {
        var buffer = new ArrayBufferWriter<byte>(512);
        using var writer = new Utf8JsonWriter(buffer, WriterOptions);
        writer.WriteStartObject();
        writer.WriteString("type", Type);
        writer.WriteNumber("status", Status);
        writer.WriteString("title", Title);
        if (Detail is not null)
        {
            writer.WriteString("detail", Detail);
        }

        if (Code is not null)
        {
            writer.WriteString("code", Code);
        }

        if (Operation is { } index)
        {
            writer.WriteNumber("operation", index);
        }

        if (Faults.Count > 0)
        {
            WriteFaults(writer);
        }

        writer.WriteEndObject();
        writer.Flush();
        return buffer.WrittenMemory;
    }

    private void WriteFaults(Utf8JsonWriter writer)
    {
        writer.WriteStartObject("errors");
        foreach (var member in Faults.GroupBy(f => f.Key, StringComparer.Ordinal))
        {
            writer.WriteStartArray(member.Key);
            foreach (var fault in member)
            {
                writer.WriteStringValue(fault.Problem.Message);
            }

            writer.WriteEndArray();
        }

        writer.WriteEndObject();
        writer.WriteStartArray("violations");
        foreach (var fault in Faults)
        {
            writer.WriteStartObject();
            writer.WriteString("pointer", fault.Pointer);
            writer.WriteString("code", fault.Problem.Code);
            writer.WriteString("detail", fault.Problem.Message);
            writer.WriteEndObject();
        }

        writer.WriteEndArray();
    }
}

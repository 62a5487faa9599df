using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;
using Microsoft.AspNetCore.Mvc;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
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

    /// <summary>For a 415, the header that lists what may be sent.</summary>
    public (string Name, string Value) Accepted { get; init; } = (MediaTypes.AcceptPatch, MediaTypes.All);

    public int? StatusCode => Status;

    /// <summary>The status's definition, as ASP.NET Core's own problems give it. It knows none for 428.</summary>
    private string Type =>
        field ??= TypedResults.Problem(statusCode: Status).ProblemDetails.Type
            ?? "https://tools.ietf.org/html/rfc6585#section-3";

    public Task ExecuteAsync(HttpContext httpContext) => ExecuteAsync(httpContext, new PatchRefusal(this));

    /// <summary>Every host ends here, once the store is released. So this is the one place that asks the app.</summary>
    /// <param name="http">The request.</param>
    /// <param name="wording">This request's own copy, since many refusals are shared.</param>
    public Task ExecuteAsync(HttpContext http, PatchRefusal wording)
    {
        WriteHead(http.Response);
        return AskApp(http, wording) is { } own ? own.ExecuteAsync(http) : WriteBodyAsync(http, wording);
    }

    private static IResult? AskApp(HttpContext http, PatchRefusal wording)
    {
        var onRefusal = http.RequestServices?.GetService<IOptions<PatchDeltaOptions>>()?.Value.OnRefusal;

        // The app's own result may be another refusal of ours.
        var wasAsked = http.Features.Get<PatchRefusal>() is not null;
        if (onRefusal is null || wasAsked)
        {
            return null;
        }

        http.Features.Set(wording);
        return onRefusal(http, wording);
    }

    private void WriteHead(HttpResponse response)
    {
        response.StatusCode = Status;
        if (Status == StatusCodes.Status415UnsupportedMediaType)
        {
            response.Headers[Accepted.Name] = Accepted.Value;
            response.Headers.AcceptEncoding = AcceptEncoding;
        }
        else if (Status == StatusCodes.Status503ServiceUnavailable)
        {
            response.Headers.RetryAfter = "1";
        }
    }

    private async Task WriteBodyAsync(HttpContext http, PatchRefusal wording)
    {
        var json = ToJson(wording);
        if (!await TryWriteThroughAppAsync(http, wording, json).ConfigureAwait(false))
        {
            http.Response.ContentType = MediaType;
            await http.Response.Body.WriteAsync(json, CancellationToken.None).ConfigureAwait(false);
        }
    }

    private ValueTask<bool> TryWriteThroughAppAsync(HttpContext http, PatchRefusal wording, ReadOnlyMemory<byte> json)
    {
        if (http.RequestServices?.GetService<IProblemDetailsService>() is not { } service)
        {
            return new(false);
        }

        return AppProblemWriter.TryWriteAsync(
            service,
            new ProblemDetailsContext { HttpContext = http, ProblemDetails = ToDetails(wording, json) }
        );
    }

    private ProblemDetails ToDetails(PatchRefusal wording, ReadOnlyMemory<byte> json)
    {
        var details = new ProblemDetails
        {
            Type = Type,
            Status = Status,
            Title = wording.Title,
            Detail = wording.Detail,
        };
        var members = JsonElement.Parse(json.Span).EnumerateObject();
        foreach (var member in members.Where(m => m.Name is not ("type" or "status" or "title" or "detail")))
        {
            details.Extensions[member.Name] = member.Name == "code" ? Code : member.Value;
        }

        return details;
    }

    private ReadOnlyMemory<byte> ToJson(PatchRefusal wording)
    {
        var buffer = new ArrayBufferWriter<byte>(512);
        using var writer = new Utf8JsonWriter(buffer, WriterOptions);
        writer.WriteStartObject();
        writer.WriteString("type", Type);
        writer.WriteNumber("status", Status);
        writer.WriteString("title", wording.Title);
        if (wording.Detail is not null)
        {
            writer.WriteString("detail", wording.Detail);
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
            WriteViolations(writer, wording.Violations);
        }

        writer.WriteEndObject();
        writer.Flush();
        return buffer.WrittenMemory;
    }

    private static void WriteViolations(Utf8JsonWriter writer, IReadOnlyList<PatchViolation> violations)
    {
        writer.WriteStartObject("errors");
        foreach (var member in violations.GroupBy(v => v.Key, StringComparer.Ordinal))
        {
            writer.WriteStartArray(member.Key);
            foreach (var violation in member)
            {
                writer.WriteStringValue(violation.Detail);
            }

            writer.WriteEndArray();
        }

        writer.WriteEndObject();
        writer.WriteStartArray("violations");
        foreach (var violation in violations)
        {
            writer.WriteStartObject();
            writer.WriteString("pointer", violation.Pointer);
            writer.WriteString("code", violation.Code);
            writer.WriteString("rule", violation.Rule);
            RuleParams.Write(writer, violation.Params);
            writer.WriteString("detail", violation.Detail);
            writer.WriteEndObject();
        }

        writer.WriteEndArray();
    }
}

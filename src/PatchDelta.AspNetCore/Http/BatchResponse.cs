using System.Text.Encodings.Web;
using System.Text.Json;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Runtime;

namespace PatchDelta.AspNetCore.Http;

/// <summary>A committed batch. Each entity and its tag are what a GET gives. Writing is never cancelled.</summary>
internal sealed class BatchResponse(PatchRuntime runtime, object[] entities, Type type) : IResult, IStatusCodeHttpResult
{
    private const int BytesBeforeFlush = 64 * 1024;

    private static readonly JsonWriterOptions WriterOptions = new()
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public int? StatusCode => StatusCodes.Status200OK;

    public async Task ExecuteAsync(HttpContext httpContext)
    {
        var response = httpContext.Response;
        response.StatusCode = EntityResponse.ApplyPreference(httpContext);
        if (response.StatusCode != StatusCodes.Status200OK)
        {
            return;
        }

        response.ContentType = EntityResponse.ContentType;
        var writer = new Utf8JsonWriter(response.Body, WriterOptions);
        writer.WriteStartObject();
        writer.WriteStartArray(BatchNames.Items);
        foreach (var entity in entities)
        {
            WriteItem(writer, entity);
            if (writer.BytesPending > BytesBeforeFlush)
            {
                await writer.FlushAsync(CancellationToken.None).ConfigureAwait(false);
            }
        }

        writer.WriteEndArray();
        writer.WriteEndObject();
        await writer.DisposeAsync().ConfigureAwait(false);
    }

    private void WriteItem(Utf8JsonWriter writer, object entity)
    {
        var (body, tag) = EntityResponse.Represent(runtime, entity, type);
        writer.WriteStartObject();
        writer.WriteString(BatchNames.ETag, tag);
        writer.WritePropertyName(BatchNames.Entity);
        writer.WriteRawValue(body, skipInputValidation: true);
        writer.WriteEndObject();
    }
}

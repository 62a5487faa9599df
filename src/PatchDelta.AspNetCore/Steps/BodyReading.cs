using System.Buffers;
using PatchDelta.AspNetCore.Responses;

namespace PatchDelta.AspNetCore.Steps;

/// <summary>Reads the whole body before any connection is opened, so a slow client holds no lock.</summary>
internal static class BodyReading
{
    public static async ValueTask<ProblemResult?> ReadAsync(PatchRequest request)
    {
        var (http, limit) = (request.Http, request.Options.MaxBodyBytes);
        if (http.Request.ContentLength > limit)
        {
            return TooLarge(limit);
        }

        // The buffer grows with what arrives, not with what the client declares.
        request.Bytes = new(ArrayPool<byte>.Shared.Rent(4096), 0, 0);
        try
        {
            while (
                await http
                    .Request.Body.ReadAsync(request.Bytes.Array.AsMemory(request.Bytes.Count), http.RequestAborted)
                    .ConfigureAwait(false)
                    is > 0
                        and var read
            )
            {
                request.Bytes = new(request.Bytes.Array!, 0, request.Bytes.Count + read);
                if (request.Bytes.Count > limit)
                {
                    return TooLarge(limit);
                }

                if (request.Bytes.Count == request.Bytes.Array!.Length)
                {
                    Grow(request, Math.Min(request.Bytes.Count * 4L, limit + 1L));
                }
            }

            return null;
        }
        catch (BadHttpRequestException e) when (e.StatusCode == StatusCodes.Status413PayloadTooLarge)
        {
            return Refusals.TooLarge("The body is larger than the server accepts.");
        }
    }

    private static ProblemResult TooLarge(int limit) =>
        Refusals.TooLarge(FormattableString.Invariant($"The body must be at most {limit} bytes."));

    private static void Grow(PatchRequest request, long size)
    {
        var larger = new ArraySegment<byte>(ArrayPool<byte>.Shared.Rent((int)size), 0, request.Bytes.Count);
        request.Bytes.CopyTo(larger);
        request.ReturnBytes();
        request.Bytes = larger;
    }
}

using System.Buffers;
using PatchDelta.AspNetCore.Problems;

namespace PatchDelta.AspNetCore.Http;

/// <summary>
/// A request's body, in rented memory that grows with what arrives, not with what the client declares.
/// </summary>
internal sealed class BodyBuffer : IDisposable
{
    private byte[] _rented = ArrayPool<byte>.Shared.Rent(4096);
    private int _length;

    public ReadOnlySpan<byte> Bytes => _rented.AsSpan(0, _length);

    /// <summary>Reads to the body's end, or refuses it for its size.</summary>
    public async ValueTask<ProblemResult?> FillAsync(HttpContext http, int limit)
    {
        if (http.Request.ContentLength > limit)
        {
            return TooLarge(limit);
        }

        try
        {
            while (true)
            {
                var read = await http
                    .Request.Body.ReadAsync(_rented.AsMemory(_length), http.RequestAborted)
                    .ConfigureAwait(false);
                if (read == 0)
                {
                    return null;
                }

                _length += read;
                if (_length > limit)
                {
                    return TooLarge(limit);
                }

                if (_length == _rented.Length)
                {
                    Grow((int)Math.Min(_length * 4L, limit + 1L));
                }
            }
        }
        catch (BadHttpRequestException e) when (e.StatusCode == StatusCodes.Status413PayloadTooLarge)
        {
            return ErrorResponses.TooLarge("The body is larger than the server accepts.");
        }
    }

    public void Dispose() => ArrayPool<byte>.Shared.Return(_rented);

    private static ProblemResult TooLarge(int limit) =>
        ErrorResponses.TooLarge(FormattableString.Invariant($"The body must be at most {limit} bytes."));

    private void Grow(int size)
    {
        var larger = ArrayPool<byte>.Shared.Rent(size);
        Bytes.CopyTo(larger);
        ArrayPool<byte>.Shared.Return(_rented);
        _rented = larger;
    }
}

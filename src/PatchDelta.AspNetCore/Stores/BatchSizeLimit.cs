namespace PatchDelta.AspNetCore.Stores;

/// <summary>
/// How much a batch may load. Its body is small whatever the rows hold, and all of them are in memory at once, so
/// together they get about the room that one entity has.
/// </summary>
internal sealed class BatchSizeLimit(PatchDeltaOptions limits)
{
    private const int Bodies = 2;

    private long _charactersLeft = (long)Bodies * limits.MaxBodyBytes;
    private long _tokensLeft = limits.MaxBatchTokens;
    private int _entities;

    /// <summary>One entity alone always fits, as in a single patch.</summary>
    public bool IsOutgrown => _entities > 1 && (_charactersLeft < 0 || _tokensLeft < 0);

    /// <summary>Counts one entity, and gives whether there is room for it.</summary>
    /// <param name="characters">The length of its texts and bytes.</param>
    /// <param name="tokens">The keys and values in its documents.</param>
    public bool Take(long characters, long tokens)
    {
        _entities++;
        return TakePart(characters, tokens);
    }

    /// <summary>The same for a child or a link of an entity that has been counted.</summary>
    public bool TakePart(long characters, long tokens)
    {
        _charactersLeft -= characters;
        _tokensLeft -= tokens;
        return !IsOutgrown;
    }

    public static long LengthOf(object? value) =>
        value switch
        {
            string text => text.Length,
            byte[] bytes => bytes.Length,
            IEnumerable<string?> texts => texts.Sum(LengthOf),
            IEnumerable<byte[]?> blobs => blobs.Sum(LengthOf),
            _ => 0,
        };
}

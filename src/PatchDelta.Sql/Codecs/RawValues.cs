using System.Collections;

namespace PatchDelta.Sql.Codecs;

/// <summary>Compares what a driver gives.</summary>
internal static class RawValues
{
    /// <summary>
    /// A driver's own class may have no equality, and two readings of one value must not pass for a change.
    /// </summary>
    public static bool Differ(object? a, object? b) =>
        (a, b) switch
        {
            (null or string or ValueType, _) or (_, null) => !Equals(a, b),
            (byte[] left, byte[] right) => !left.AsSpan().SequenceEqual(right),
            (IEnumerable left, IEnumerable right) => ItemsDiffer([.. left], [.. right]),
            _ => !a.Equals(b) && a.ToString() != b.ToString(),
        };

    private static bool ItemsDiffer(object?[] left, object?[] right) =>
        left.Length != right.Length || left.Zip(right).Any(pair => Differ(pair.First, pair.Second));
}

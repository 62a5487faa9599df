using PatchDelta.Values;

namespace PatchDelta.Model;

/// <summary>
/// Hashes built-in values with a key that is drawn for each process. The framework's hashes of numbers have none, so
/// a client could choose values that all collide.
/// </summary>
internal static class KeyedHash
{
    private static readonly long Key = BitConverter.ToInt64(Guid.NewGuid().ToByteArray(), 0);

    public static long Mix(long hash, long next)
    {
        unchecked
        {
            var bits = ((ulong)(hash ^ Key) * 0x9E3779B97F4A7C15) + (ulong)next;
            bits = (bits ^ (bits >> 32)) * 0xD6E8FEB86659FD93;
            bits = (bits ^ (bits >> 32)) * 0xD6E8FEB86659FD93;
            return (long)(bits ^ (bits >> 32));
        }
    }

    public static long OfText(string text)
    {
        long hash = text.Length;
        foreach (var letter in text)
        {
            hash = Mix(hash, letter);
        }

        return Mix(hash, 0);
    }

    /// <summary>The same for built-in values that are equal.</summary>
    public static long Of(object value) =>
        value switch
        {
            long number => Mix(1, number),
            int number => Mix(1, number),
            Enum => Mix(1, EnumMembers.BitsOf(value)),
            DateTime time => Mix(1, time.Ticks),
            DateTimeOffset time => Mix(1, time.UtcTicks),
            0d or 0f or 0m => Mix(1, 0),
            decimal => OfText(WithoutTrailingZeros(ValueText.Of(value))),
            _ => OfText(ValueText.Of(value)),
        };

    /// <summary>
    /// Null, which means the default comparer, where a collection is small or its keys are not built in.
    /// </summary>
    public static IEqualityComparer<T>? ComparerFor<T>(int count) => count > 100 ? Comparer<T>.Instance : null;

    private static string WithoutTrailingZeros(string number) =>
        number.Contains(".") ? number.TrimEnd('0').TrimEnd('.') : number;

    private sealed class Comparer<T> : IEqualityComparer<T>
    {
        // The framework guards its hash of strings itself.
        public static readonly Comparer<T>? Instance =
            typeof(T).IsValueType && Scalars.Supports(Nullable.GetUnderlyingType(typeof(T)) ?? typeof(T))
                ? new()
                : null;

        public bool Equals(T? x, T? y) => EqualityComparer<T>.Default.Equals(x!, y!);

        public int GetHashCode(T obj) => obj is null ? 0 : unchecked((int)Of(obj));
    }
}

using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Writes;

/// <summary>
/// The values of a key, to compare and to sort by. A typed id counts as the value that it wraps. The order is total,
/// and the same in every process and for any store.
/// </summary>
internal readonly struct KeyValues : IEquatable<KeyValues>
{
    private static readonly ConcurrentDictionary<Type, TypedId?> TypedIds = new();

    // The only part, or an array of all parts.
    private readonly object _value;

    public KeyValues(object?[] parts) => _value = parts is [var only] ? Plain(only) : Array.ConvertAll(parts, Plain);

    private KeyValues(object plain) => _value = plain;

    public static IComparer<KeyValues> Order { get; } = Comparer<KeyValues>.Create(Compare);

    /// <summary>Each part as text.</summary>
    public IEnumerable<string> Texts => Parts.ToArray().Select(ValueText.Of);

    [UnscopedRef]
    private ReadOnlySpan<object> Parts => _value as object[] ?? new ReadOnlySpan<object>(in _value);

    public static KeyValues OfOne(object? part) => new(Plain(part));

    public static KeyValues Of(object entity, MemberPath[] key) =>
        key is [var only] ? OfOne(only.Get(entity)) : OfSeveral(entity, key);

    /// <summary>Puts items in the order of their keys, in which they mostly are already. False if none has moved.</summary>
    public static bool Sort<T>(List<T> items, Func<T, KeyValues> keyOf)
    {
        KeyValues? previous = null;
        foreach (var item in items)
        {
            var key = keyOf(item);
            if (previous is { } earlier && Compare(earlier, key) > 0)
            {
                T[] sorted = [.. items.OrderBy(keyOf, Order)];
                items.Clear();
                items.AddRange(sorted);
                return true;
            }

            previous = key;
        }

        return false;
    }

    public bool Equals(KeyValues other) => Compare(Parts, other.Parts, StringComparison.Ordinal) == 0;

    public override bool Equals(object? obj) => obj is KeyValues other && Equals(other);

    public override int GetHashCode()
    {
        var hash = new HashCode();
        foreach (var part in Parts)
        {
            hash.Add(IsInteger(part) ? NumberOf(part).GetHashCode() : part.GetHashCode());
        }

        return hash.ToHashCode();
    }

    private static KeyValues OfSeveral(object entity, MemberPath[] key) =>
        new(Array.ConvertAll(key, part => part.Get(entity)));

    private static int Compare(KeyValues a, KeyValues b)
    {
        // Letter case comes last, so that two spellings of one row have one place among the others.
        var order = Compare(a.Parts, b.Parts, StringComparison.OrdinalIgnoreCase);
        return order != 0 ? order : Compare(a.Parts, b.Parts, StringComparison.Ordinal);
    }

    private static int Compare(ReadOnlySpan<object> a, ReadOnlySpan<object> b, StringComparison comparison)
    {
        for (var i = 0; i < Math.Min(a.Length, b.Length); i++)
        {
            var order = (a[i], b[i]) switch
            {
                (int left, int right) => left.CompareTo(right),
                (string left, string right) => string.Compare(left, right, comparison),
                (Guid left, Guid right) => left.CompareTo(right),
                var (left, right) when IsInteger(left) && IsInteger(right) => NumberOf(left).CompareTo(NumberOf(right)),
                var (left, right) => RankOf(left) - RankOf(right),
            };
            if (order != 0)
            {
                return order;
            }
        }

        return a.Length - b.Length;
    }

    private static object Plain(object? value) =>
        value switch
        {
            null => "",
            int or string or Guid => value,
            _ when IsInteger(value) => value,
            Enum => EnumMembers.BitsOf(value),
            DateTime time => ValueText.Of(DateTime.SpecifyKind(time, DateTimeKind.Unspecified)),
            DateTimeOffset time => ValueText.Of(time.ToUniversalTime()),
            _ => Unwrapped(value),
        };

    private static object Unwrapped(object value)
    {
        var inner = TypedIds.GetOrAdd(value.GetType(), TypedId.Of)?.Unwrap(value);
        return inner is null ? KeyFormatter.Of(value) : Plain(inner);
    }

    private static bool IsInteger(object value) => value is int or long or short or byte or uint or ushort or sbyte;

    private static long NumberOf(object integer) =>
        integer as int? ?? Convert.ToInt64(integer, CultureInfo.InvariantCulture);

    private static int RankOf(object part) =>
        part switch
        {
            string => 2,
            Guid => 1,
            _ => 0,
        };
}

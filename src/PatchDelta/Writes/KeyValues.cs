using System.Collections.Concurrent;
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

    private readonly object[] _parts;

    public KeyValues(object?[] parts) => _parts = Array.ConvertAll(parts, Plain);

    private KeyValues(object entity, MemberPath[] key)
    {
        _parts = new object[key.Length];
        for (var i = 0; i < key.Length; i++)
        {
            _parts[i] = Plain(key[i].Get(entity));
        }
    }

    public static IComparer<KeyValues> Order { get; } = Comparer<KeyValues>.Create(Compare);

    /// <summary>Each part as text.</summary>
    public IEnumerable<string> Texts => _parts.Select(ValueText.Of);

    public static KeyValues Of(object entity, MemberPath[] key) => new(entity, key);

    public bool Equals(KeyValues other) => Compare(_parts, other._parts, StringComparison.Ordinal) == 0;

    public override bool Equals(object? obj) => obj is KeyValues other && Equals(other);

    public override int GetHashCode()
    {
        var hash = new HashCode();
        foreach (var part in _parts)
        {
            hash.Add(IsInteger(part) ? NumberOf(part).GetHashCode() : part.GetHashCode());
        }

        return hash.ToHashCode();
    }

    private static int Compare(KeyValues a, KeyValues b)
    {
        // Letter case comes last, so that two spellings of one row have one place among the others.
        var order = Compare(a._parts, b._parts, StringComparison.OrdinalIgnoreCase);
        return order != 0 ? order : Compare(a._parts, b._parts, StringComparison.Ordinal);
    }

    private static int Compare(object[] a, object[] b, StringComparison comparison)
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
            string or Guid => value,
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

    private static long NumberOf(object integer) => Convert.ToInt64(integer, CultureInfo.InvariantCulture);

    private static int RankOf(object part) =>
        part switch
        {
            string => 2,
            Guid => 1,
            _ => 0,
        };
}

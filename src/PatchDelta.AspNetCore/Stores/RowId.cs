using System.Collections.Concurrent;
using System.Globalization;
using PatchDelta.Model;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>
/// What a patch queues for. One row can have two of these, as when its column ignores letter case; the database's lock
/// then does the work. The order is total, and the same in every process and for any store.
/// </summary>
internal sealed class RowId : IEquatable<RowId>
{
    private static readonly ConcurrentDictionary<Type, TypedId?> TypedIds = new();

    private readonly string _database;
    private readonly string _table;
    private readonly object[] _parts;
    private readonly int _hash;

    /// <param name="database">Tells databases apart, as a connection string does. It is never shown.</param>
    /// <param name="table">With its schema, if the mapping has one.</param>
    /// <param name="address">The scope counts, so that a caller does not wait for a row that it cannot see.</param>
    public RowId(string database, string table, EntityAddress address)
    {
        _database = database;
        _table = table;
        _parts = PartsOf(address);
        var hash = new HashCode();
        hash.Add(database);
        hash.Add(table);
        foreach (var part in _parts)
        {
            hash.Add(IsInteger(part) ? NumberOf(part).GetHashCode() : part.GetHashCode());
        }

        _hash = hash.ToHashCode();
    }

    /// <summary>Whoever takes several turns takes them in this order, so that no two wait for each other.</summary>
    public static IComparer<RowId> Order { get; } = Comparer<RowId>.Create(Compare);

    public bool Equals(RowId? other) => other is not null && _hash == other._hash && Compare(this, other) == 0;

    public override bool Equals(object? obj) => Equals(obj as RowId);

    public override int GetHashCode() => _hash;

    private static int Compare(RowId a, RowId b)
    {
        var order = string.CompareOrdinal(a._database, b._database);
        order = order != 0 ? order : string.CompareOrdinal(a._table, b._table);

        // Letter case comes last, so that two spellings of one row have one place among the others.
        order = order != 0 ? order : Compare(a._parts, b._parts, StringComparison.OrdinalIgnoreCase);
        return order != 0 ? order : Compare(a._parts, b._parts, StringComparison.Ordinal);
    }

    private static int Compare(object[] a, object[] b, StringComparison comparison)
    {
        for (var i = 0; i < Math.Min(a.Length, b.Length); i++)
        {
            var order = (a[i], b[i]) switch
            {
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

    private static object[] PartsOf(EntityAddress address)
    {
        if (address.Scope.Length == 0 && Array.TrueForAll(address.Key, IsPlain))
        {
            return address.Key;
        }

        return [.. address.Key.Select(Plain), .. address.Scope.Select(scope => Plain(scope.Value))];
    }

    private static object Plain(object value)
    {
        if (IsPlain(value))
        {
            return value;
        }

        var inner = TypedIds.GetOrAdd(value.GetType(), TypedId.Of)?.Unwrap(value);
        return inner is null ? KeyFormatter.Of(value) : Plain(inner);
    }

    private static bool IsPlain(object value) => value is string or Guid || IsInteger(value);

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

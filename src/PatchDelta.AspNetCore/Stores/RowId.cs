using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>
/// What a patch queues for. One row can have two of these, as when its column ignores letter case; the database's lock
/// then does the work.
/// </summary>
internal sealed record RowId
{
    private readonly string _database;
    private readonly string _table;
    private readonly KeyValues _key;

    /// <param name="database">Tells databases apart, as a connection string does. It is never shown.</param>
    /// <param name="table">With its schema, if the mapping has one.</param>
    /// <param name="address">The scope counts, so that a caller does not wait for a row that it cannot see.</param>
    public RowId(string database, string table, EntityAddress address)
    {
        _database = database;
        _table = table;
        _key = new(address.Scope.Length == 0 ? address.Key : [.. address.Key, .. address.Scope.Select(s => s.Value)]);
    }

    /// <summary>Whoever takes several turns takes them in this order, so that no two wait for each other.</summary>
    public static IComparer<RowId> Order { get; } = Comparer<RowId>.Create(Compare);

    private static int Compare(RowId a, RowId b)
    {
        var order = string.CompareOrdinal(a._database, b._database);
        order = order != 0 ? order : string.CompareOrdinal(a._table, b._table);
        return order != 0 ? order : KeyValues.Order.Compare(a._key, b._key);
    }
}

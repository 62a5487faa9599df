using PatchDelta.Sql.Codecs;

namespace PatchDelta.Sql.Mapping;

/// <summary>What a database says of one table. It has no columns if the database does not list it.</summary>
internal sealed record TableFacts(ColumnFacts[] Columns)
{
    public static TableFacts Missing { get; } = new([]);

    /// <summary>Whether a quoted name must have the column's own letter case.</summary>
    public bool IsCaseSensitive { get; init; }

    /// <summary>False where a write cannot be rolled back, as in MySQL's MyISAM.</summary>
    public bool HasTransactions { get; init; } = true;

    /// <summary>It is known to be an ordinary table with no trigger or rule.</summary>
    public bool IsPlain { get; init; }

    public bool Exists => Columns.Length > 0;

    public ColumnFacts? Find(string name) =>
        Array.Find(Columns, c => c.Name == name) ?? (IsCaseSensitive ? null : FindInAnyCase(name));

    public ColumnFacts? FindInAnyCase(string name) =>
        Array.Find(Columns, c => c.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    public bool DescribesSame(TableFacts other) =>
        HasTransactions == other.HasTransactions
        && IsPlain == other.IsPlain
        && Columns.Length == other.Columns.Length
        && Columns.Zip(other.Columns).All(pair => pair.First.DescribesSame(pair.Second));
}

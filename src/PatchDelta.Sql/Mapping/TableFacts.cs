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

    /// <summary>No row policy guards it, and the user may run the check that an early commit needs.</summary>
    public bool AllowsEarlyCommit { get; init; }

    /// <summary>An UPDATE is known to change nothing but what it sets.</summary>
    public bool UpdatesOnlyWhatIsSet =>
        IsPlain && !Array.Exists(Columns, column => column is { IsComputed: true, IsIdentity: false });

    public bool Exists => Columns.Length > 0;

    public ColumnFacts? Find(string name) =>
        Array.Find(Columns, c => c.Name == name) ?? (IsCaseSensitive ? null : FindInAnyCase(name));

    public ColumnFacts? FindInAnyCase(string name) =>
        Array.Find(Columns, c => c.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    public bool DescribesSame(TableFacts other) =>
        HasTransactions == other.HasTransactions
        && IsPlain == other.IsPlain
        && AllowsEarlyCommit == other.AllowsEarlyCommit
        && Columns.Length == other.Columns.Length
        && Columns.Zip(other.Columns).All(pair => pair.First.DescribesSame(pair.Second));
}

using PatchDelta.Sql.Codecs;

namespace PatchDelta.Sql.Dialects;

/// <summary>A column of an UPDATE of many rows, and the parameter that has its value for each.</summary>
/// <param name="Column">The column.</param>
/// <param name="List">What stands for the parameter in the statement.</param>
/// <param name="IsKey">It is compared, not set.</param>
internal readonly record struct ListColumn(ColumnFacts Column, string List, bool IsKey);

/// <summary>How one database takes a list as one parameter, so that one statement serves many rows.</summary>
internal abstract class ListRules
{
    /// <summary>
    /// The condition that a key's column is in a list. Null unless the database then locks the rows in the order of an
    /// ORDER BY on that column, and that order is .NET's.
    /// </summary>
    public abstract string? AnyOf(ColumnFacts column, string list);

    /// <summary>
    /// Whether the column gets the very same from this value in a list as from a parameter of its own.
    /// </summary>
    public abstract bool Fits(SqlValue value, ColumnFacts column);

    /// <summary>For values that each fit.</summary>
    public abstract SqlValue Encode(object?[] values);

    /// <param name="table">Quoted.</param>
    /// <param name="columns">Their lists are all of one length.</param>
    public abstract string Update(string table, ListColumn[] columns);
}

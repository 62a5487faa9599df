using System.Data.Common;
using PatchDelta.Sql.Codecs;

namespace PatchDelta.Sql.Dialects;

/// <summary>How a database takes an UPDATE, its read-back and the COMMIT in one command.</summary>
internal abstract class CommitRules
{
    /// <summary>Whether the column stores this value as it is, and can be compared with it.</summary>
    public abstract bool Keeps(object stored, ColumnFacts column);

    /// <summary>A condition that a column has exactly a parameter's value, whatever its collation.</summary>
    public abstract string Holds(string quoted, string parameter, ColumnFacts column);

    /// <summary>
    /// Statements that read a row and then commit. They raise an error and commit nothing, unless exactly one row is
    /// found and it meets the condition.
    /// </summary>
    /// <param name="columns">What is selected.</param>
    /// <param name="table">Quoted.</param>
    /// <param name="where">Finds the row.</param>
    /// <param name="condition">What it must meet.</param>
    public abstract string ReadAndCommit(string columns, string table, string where, string condition);

    /// <summary>Whether it is the error that <see cref="ReadAndCommit"/> raises.</summary>
    public abstract bool MeansNotHeld(DbException error);
}

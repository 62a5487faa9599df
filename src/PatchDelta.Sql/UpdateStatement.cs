using Dapper;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql;

/// <summary>A parameterized UPDATE statement for one row.</summary>
public sealed class UpdateStatement
{
    internal UpdateStatement(string sql, ParameterList parameters, List<Assignment> assignments, string where)
    {
        Sql = sql;
        ParameterList = parameters;
        Assignments = assignments;
        Where = where;
    }

    /// <summary>The SQL text, with a parameter for every value. It is empty if <see cref="IsEmpty"/> is true.</summary>
    public string Sql { get; }

    /// <summary>The values of the parameters, to pass to Dapper.</summary>
    public DynamicParameters Parameters => field ??= ParameterList.ToBag();

    /// <summary>Whether there is nothing to write.</summary>
    public bool IsEmpty => Sql.Length == 0;

    internal ParameterList ParameterList { get; }

    /// <summary>The part of the scope that the row still has afterwards.</summary>
    internal Condition[] KeptScope { get; init; } = [];

    /// <summary>The columns that it sets, the version aside.</summary>
    internal List<Assignment> Assignments { get; }

    /// <summary>The condition that finds the row again afterwards.</summary>
    internal string Where { get; }

    /// <summary>Where its whole condition, with the version, begins in <see cref="Sql"/>.</summary>
    internal int WhereAt { get; init; }

    /// <summary>Returns <see cref="Sql"/>.</summary>
    public override string ToString() => Sql;
}

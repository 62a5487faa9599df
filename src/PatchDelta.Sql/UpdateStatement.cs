using Dapper;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;

namespace PatchDelta.Sql;

/// <summary>One parameterized UPDATE of one row.</summary>
public sealed class UpdateStatement
{
    internal UpdateStatement(string sql, ParameterList parameters, List<Assignment> assignments, string where)
    {
        Sql = sql;
        ParameterList = parameters;
        Assignments = assignments;
        Where = where;
    }

    /// <summary>The statement, which holds no values; empty when <see cref="IsEmpty"/>.</summary>
    public string Sql { get; }

    /// <summary>Its values, for Dapper.</summary>
    public DynamicParameters Parameters => field ??= ParameterList.ToBag();

    /// <summary>There is nothing to write.</summary>
    public bool IsEmpty => Assignments.Count == 0;

    internal ParameterList ParameterList { get; }

    /// <summary>The part of the scope that the row still has afterwards.</summary>
    internal Condition[] KeptScope { get; init; } = [];

    /// <summary>The columns that it sets, the version aside.</summary>
    internal List<Assignment> Assignments { get; }

    /// <summary>The condition that finds the row again afterwards.</summary>
    internal string Where { get; }

    /// <summary>Where its whole condition, with the version, begins in <see cref="Sql"/>.</summary>
    internal int WhereAt { get; init; }

    /// <summary>The same as <see cref="Sql"/>.</summary>
    public override string ToString() => Sql;
}

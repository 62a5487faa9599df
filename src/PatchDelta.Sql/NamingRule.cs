namespace PatchDelta.Sql;

/// <summary>Specifies the names of tables and columns that are not named explicitly.</summary>
public enum NamingRule
{
    /// <summary>Uses the C# name unchanged, such as <c>LastName</c>.</summary>
    AsIs,

    /// <summary>Uses the C# name in snake case, such as <c>last_name</c>.</summary>
    SnakeCase,
}

namespace PatchDelta.Sql;

/// <summary>How tables and columns are named when nothing else names them.</summary>
public enum NamingRule
{
    /// <summary><c>LastName</c>.</summary>
    AsIs,

    /// <summary><c>last_name</c>.</summary>
    SnakeCase,
}

namespace PatchDelta.Sql.Dialects.PostgreSql;

/// <summary>What PostgreSQL tells of a statement that it ran.</summary>
internal sealed class PostgreSqlResults : ResultRules { }

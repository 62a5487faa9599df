namespace PatchDelta.Sql.Dialects.Sqlite;

/// <summary>What SQLite tells of a statement that it ran.</summary>
internal sealed class SqliteResults : ResultRules { }

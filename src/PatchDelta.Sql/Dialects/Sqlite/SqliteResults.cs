namespace PatchDelta.Sql.Dialects.Sqlite;

/// <summary>What SQLite tells of a statement that it ran.</summary>
internal sealed class SqliteResults : ResultRules
{
    public override bool CountsOnlyWrites => false;

    /// <summary>Only a trigger can update a view.</summary>
    public override string RedirectQuery => "SELECT count(*) FROM pragma_table_list(@name) WHERE type = 'view'";
}

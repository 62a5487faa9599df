using System.Data.Common;
using System.Globalization;

namespace PatchDelta.Sql.Dialects.PostgreSql;

/// <summary>What PostgreSQL tells of a statement that it ran.</summary>
internal sealed class PostgreSqlResults : ResultRules
{
    public override string IsTableQuery =>
        "SELECT count(*) FROM pg_catalog.pg_class WHERE oid = @name::oid AND relkind IN ('r', 'p') AND NOT relispartition";

    /// <summary>The bits of <c>tgtype</c> are 64 for INSTEAD OF and 16 for UPDATE.</summary>
    public override string RedirectQuery =>
        """
            SELECT (SELECT count(*) FROM pg_catalog.pg_trigger WHERE tgrelid = @quoted::regclass AND tgtype & 80 = 80)
                + (SELECT count(*) FROM pg_catalog.pg_rewrite WHERE ev_class = @quoted::regclass AND ev_type = '2' AND is_instead)
            """;

    /// <summary>By its OID, since the driver opens a second connection to find its name.</summary>
    public override Relation? RelationOf(DbColumn column) =>
        DriverProperty.Of(column, "TableOID") is uint oid and not 0
            ? new Relation("", oid.ToString(CultureInfo.InvariantCulture))
            : null;
}

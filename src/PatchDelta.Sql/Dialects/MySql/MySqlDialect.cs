using System.Data;
using System.Data.Common;
using System.Globalization;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

namespace PatchDelta.Sql.Dialects.MySql;

/// <summary>MySQL and MariaDB.</summary>
internal sealed class MySqlDialect : Dialect
{
    public override string Name => "MySQL";

    public override string DriverNamespace => "MySqlConnector";

    public override LockRules Locks { get; } = new MySqlLocks();

    public override ErrorRules Errors { get; } = new MySqlErrors();

    public override ResultRules Results { get; } = new MySqlResults();

    public override string Quote(string name) => $"`{name.Replace("`", "``", StringComparison.Ordinal)}`";

    public override string Select(TableMap table, ColumnMap column) =>
        column.Codec.StoredType switch
        {
            // The server prints only six digits of a FLOAT, but all of a DOUBLE.
            var type when type == typeof(float) => $"{Quote(column.Name)} + 0e0",

            // The driver reads each TINYINT(1) as a boolean, and 5 as 1. This widens the type and changes no value.
            var type when Scalars.IsInteger(type) => $"IF(TRUE, {Quote(column.Name)}, 100)",
            _ => Quote(column.Name),
        };

    /// <summary>For TIMESTAMP columns. MariaDB runs the first comment and MySQL the second.</summary>
    public override string InUtc(string statement) =>
        $"/*M! SET STATEMENT time_zone = '+00:00' FOR */ {statement[..6]} /*+ SET_VAR(time_zone = '+00:00') */{statement[6..]}";

    /// <summary>
    /// Times go as text, which the driver's DateTimeKind setting leaves alone. A seventh digit could round past the end
    /// of a day.
    /// </summary>
    public override SqlValue Encode(object stored, Cell? cell) =>
        stored switch
        {
            string text => Text(text),
            JsonDocumentValue json => Text(json.Text),
            byte[] => new(stored, DbType.Binary),
            Guid => new(stored, DbType.Guid),
            decimal => new(stored, DbType.Decimal),
            ulong => new(stored, DbType.UInt64),
            double number => double.IsFinite(number) ? new SqlValue(stored, DbType.Double) : ColumnCodec.Unstorable,
            float number => Encode((double)number, cell),
            DateOnly => Text(ValueText.Of(stored)),
            DateTime or DateTimeOffset or TimeOnly or TimeSpan when cell?.Kind == ColumnKind.Text => Text(
                ValueText.Of(stored)
            ),
            DateTime time => Text(time, "yyyy-MM-dd HH:mm:ss.FFFFFF"),
            DateTimeOffset time => Encode(time.UtcDateTime, cell),
            TimeOnly time => Text(time, "HH:mm:ss.FFFFFF"),
            TimeSpan span => Text(Hours(CutToMicroseconds(span))),
            _ => Integer(stored),
        };

    public override ColumnKind KindOf(DbDataReader reader, int ordinal) =>
        reader.GetDataTypeName(ordinal) == "TIMESTAMP" ? ColumnKind.Instant : base.KindOf(reader, ordinal);

    public override object Read(DbDataReader reader, int ordinal, Type storedType, ColumnKind kind) =>
        reader.GetValue(ordinal) switch
        {
            bool when storedType != typeof(bool) && storedType != typeof(HandledValue) => reader.GetInt64(ordinal),
            DateTime time when kind == ColumnKind.Instant => DateTime.SpecifyKind(time, DateTimeKind.Utc),
            DateTime { Kind: DateTimeKind.Local } time => DateTime.SpecifyKind(time, DateTimeKind.Unspecified),
            var raw => raw,
        };

    /// <summary>
    /// An ENUM takes digits for a position, a YEAR adds a century, and a TIMESTAMP that cannot be null takes the time
    /// of day.
    /// </summary>
    public override bool Damages(object? sent, object? kept, ColumnKind kind) =>
        base.Damages(sent, kept, kind)
        || (sent, kept) switch
        {
            (string text, string name) => TookForPosition(text, name),
            (null, not null) => kind == ColumnKind.Instant,
            (not null, not null) when Scalars.IsInteger(sent.GetType()) => AddedCentury(sent, kept),
            _ => false,
        };

    public override string AuditDdl(string? schema, string table) =>
        $"""
            CREATE TABLE IF NOT EXISTS {Quote(schema, table)} (
                id BIGINT NOT NULL AUTO_INCREMENT PRIMARY KEY,
                table_name VARCHAR(200) NOT NULL,
                entity_key VARBINARY(2000) NOT NULL,
                changed_at DATETIME(6) NOT NULL,
                actor TEXT,
                trace_id VARCHAR(200),
                format_version INT NOT NULL,
                changes LONGTEXT NOT NULL,
                INDEX {Quote(table + "_entity")} (table_name, entity_key, id)
            ) ENGINE = InnoDB CHARACTER SET utf8mb4 COLLATE utf8mb4_bin;
            """;

    private static bool TookForPosition(string sent, string kept) =>
        ulong.TryParse(sent, CultureInfo.InvariantCulture, out _)
        && !kept.Contains(sent.Trim(), StringComparison.Ordinal);

    private static bool AddedCentury(object sent, object kept)
    {
        var year = Convert.ToDecimal(sent, CultureInfo.InvariantCulture);
        if (year is < 0 or >= 100)
        {
            return false;
        }

        return Convert.ToDecimal(kept, CultureInfo.InvariantCulture) - year is 1900 or 2000;
    }
}

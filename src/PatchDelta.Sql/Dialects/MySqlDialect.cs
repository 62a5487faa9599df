using System.Data;
using System.Data.Common;
using System.Globalization;
using System.Text.RegularExpressions;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

namespace PatchDelta.Sql.Dialects;

/// <summary>MySQL and MariaDB.</summary>
internal sealed partial class MySqlDialect : Dialect
{
    public override string Name => "MySQL";

    public override string DriverNamespace => "MySqlConnector";

    /// <summary>Outside strict mode the server cuts or clamps a value and only warns.</summary>
    public override string AfterUpdate => "SHOW WARNINGS; ";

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

    /// <summary>
    /// There is no setting for one transaction. The pool resets this one when it takes the connection back.
    /// </summary>
    public override string LockTimeout(TimeSpan timeout) =>
        string.Create(
            CultureInfo.InvariantCulture,
            $"SET SESSION innodb_lock_wait_timeout = {Math.Ceiling(timeout.TotalSeconds)}; "
        );

    /// <summary>For TIMESTAMP columns. MariaDB runs the first comment and MySQL the second.</summary>
    public override string InUtc(string statement) =>
        $"/*M! SET STATEMENT time_zone = '+00:00' FOR */ {statement[..6]} /*+ SET_VAR(time_zone = '+00:00') */{statement[6..]}";

    public override async ValueTask<UpdateReport> ReadAfterUpdateAsync(
        DbDataReader reader,
        CancellationToken cancellationToken
    )
    {
        Failure? failure = null;
        await reader.SkipToRowsAsync(cancellationToken).ConfigureAwait(false);
        while (await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            // Rounding to a column's scale is a note, not a warning.
            if (reader.GetString(0) != "Note")
            {
                var number = Convert.ToInt32(reader.GetValue(1), CultureInfo.InvariantCulture);
                failure ??= Classify(number, reader.GetString(2));
            }
        }

        _ = await reader.NextResultAsync(cancellationToken).ConfigureAwait(false);
        return new UpdateReport(null, failure);
    }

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

    public override Failure? Classify(Exception error) =>
        PropertyOf(error, "Number") is int number ? Classify(number, error.Message) : null;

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

    private static Failure? Classify(int number, string message)
    {
        FailureKind? kind = number switch
        {
            1062 or 1586 => FailureKind.Unique,
            1451 or 1452 or 1216 or 1217 => FailureKind.ForeignKey,
            4025 or 3819 => FailureKind.Check,
            1048 => FailureKind.NotNull,
            1406 or 1153 => FailureKind.TooLong,
            1264 or 1690 => FailureKind.OutOfRange,
            1265 or 1292 or 1366 or 1267 or 3140 or 3988 => FailureKind.BadValue,
            1205 or 1213 or 1020 or 1317 => FailureKind.Busy,
            -1 or 1040 or 1042 or 1053 or 1203 or 1927 or 2006 or 2013 or 4031 => FailureKind.Unreachable,
            _ => null,
        };
        if (kind is null)
        {
            return null;
        }

        // A message quotes the client's value first, so only its end is believed.
        var pattern = kind switch
        {
            FailureKind.Unique => KeyName(),
            FailureKind.ForeignKey or FailureKind.Check => ConstraintName(),
            _ => ColumnName(),
        };
        var names = pattern.Match(message).Groups;
        var constraint = names["constraint"].Success ? names["constraint"].Value : null;
        return new Failure(kind.Value, number.ToString(CultureInfo.InvariantCulture), constraint)
        {
            Columns = [.. names["column"].Captures.Select(c => c.Value.Replace("``", "`", StringComparison.Ordinal))],
        };
    }

    [GeneratedRegex(@" for key '(?:[^'.]*\.)?(?<constraint>[^']*)'\z")]
    private static partial Regex KeyName();

    [GeneratedRegex(
        @"CONSTRAINT `(?<constraint>[^`]*)`(?: FOREIGN KEY \((?:`(?<column>[^`]*)`(?:, )?)+\))?|\ACheck constraint '(?<constraint>[^']*)'"
    )]
    private static partial Regex ConstraintName();

    [GeneratedRegex(@"(?:'(?<column>[^']*)'|\.`(?<column>(?:[^`]|``)*)`) (?:at row [0-9]+|cannot be null)\z")]
    private static partial Regex ColumnName();
}

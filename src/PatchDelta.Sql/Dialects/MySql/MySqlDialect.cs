using System.Collections.ObjectModel;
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
    private const string OraclesDriver = "MySql.Data.MySqlClient";

    public override string Name => "MySQL";

    public override string[] DriverNamespaces => ["MySqlConnector", OraclesDriver];

    public override LockRules Locks { get; } = new MySqlLocks();

    public override ErrorRules Errors { get; } = new MySqlErrors();

    public override ResultRules Results { get; } = new MySqlResults();

    public override CatalogRules Catalog { get; } = new MySqlCatalog();

    public override string Quote(string name) => $"`{name.Replace("`", "``", StringComparison.Ordinal)}`";

    public override string Select(TableMap table, SelectedColumn column)
    {
        var name = Quote(column.Name);
        var type = column.Codec.StoredType;
        var facts = column.Facts;
        if (facts?.Family == ColumnFamily.Instant && (type == typeof(DateTime) || type == typeof(DateTimeOffset)))
        {
            // From the stored seconds, since not every server can set the time zone of one statement.
            var seconds = $"UNIX_TIMESTAMP({name})";
            return $"IF({seconds} > 0, CAST('1970-01-01' AS DATETIME(6)) + INTERVAL {seconds} SECOND, {name})";
        }

        // The driver takes any column that is 36 letters wide for a GUID, also a set whose labels add up to that.
        if (facts?.Labels is not null && type == typeof(string))
        {
            return Catalog.AsText(name, facts);
        }

        // The server prints only six digits of a FLOAT, but all of a DOUBLE.
        var readsNumber = type == typeof(decimal) || type == typeof(double) || Scalars.IsInteger(type);
        if (type == typeof(float) ? facts?.IsNumber != false : readsNumber && facts?.Type == "float")
        {
            return $"{name} + 0e0";
        }

        // The driver reads each TINYINT(1) as a boolean, and 5 as 1. This widens the type and changes no value.
        var isNarrow = facts?.Type is "tinyint" or "bit";
        return isNarrow && Scalars.IsInteger(type) ? $"{name} + 0" : base.Select(table, column);
    }

    /// <summary>A type's name here does not say how many digits of a second it keeps.</summary>
    public override string[] TypesOf(DbDataReader reader, int[] ordinals)
    {
        var types = base.TypesOf(reader, ordinals);
        if (reader.Unwrapped().GetType().Namespace == OraclesDriver)
        {
            // It names this type by whether the row's text is a GUID.
            types.AsSpan().Replace("CHAR(36)", "VARCHAR");
        }

        ReadOnlyCollection<DbColumn>? schema = null;
        for (var i = 0; i < types.Length; i++)
        {
            if (
                types[i] is "DATETIME" or "TIMESTAMP" or "TIME"
                && reader.Unwrapped() is IDbColumnSchemaGenerator driver
            )
            {
                schema ??= driver.GetColumnSchema();
                types[i] += schema[ordinals[i]].NumericScale?.ToString(CultureInfo.InvariantCulture);
            }
        }

        return types;
    }

    public override SqlValue EncodeValue(object stored, ColumnValue? cell, ColumnFacts column) =>
        EncodeFor(ColumnFit.Cut(stored, column)!, cell, column);

    /// <summary>Beside a number the server reads only a text's first digits, so "2x" would find 2, and "x" 0.</summary>
    public override SqlValue EncodeKey(object stored, ColumnValue? cell, ColumnFacts column) =>
        column.IsNumber && stored is string text && !IsNumeral(text)
            ? Problem.Unstorable
            : EncodeFor(stored, cell, column);

    /// <summary>For TIMESTAMP columns. MariaDB runs the first comment and MySQL the second.</summary>
    public override string InUtc(string statement) =>
        $"/*M! SET STATEMENT time_zone = '+00:00' FOR */ {statement[..6]} /*+ SET_VAR(time_zone = '+00:00') */{statement[6..]}";

    /// <summary>
    /// Times go as text, which the driver's DateTimeKind setting leaves alone. A seventh digit could round past the end
    /// of a day.
    /// </summary>
    public override SqlValue Encode(object stored, ColumnValue? cell) =>
        stored switch
        {
            string text => Text(text),
            JsonDocumentValue json => Text(json.Text),
            byte[] => new(stored, DbType.Binary),
            Guid => new(stored, DbType.Guid),
            decimal => new(stored, DbType.Decimal),
            ulong => new(stored, DbType.UInt64),
            double number => double.IsFinite(number) ? new SqlValue(stored, DbType.Double) : Problem.Unstorable,
            float number => Encode((double)number, cell),
            DateOnly => Text(ValueText.Of(stored)),
            DateTime or DateTimeOffset or TimeOnly or TimeSpan when cell?.Kind == ColumnKind.Text => Text(
                ValueText.Of(stored)
            ),
            DateTime time => Text(time, "yyyy-MM-dd HH:mm:ss.FFFFFF"),
            DateTimeOffset time => Encode(time.UtcDateTime, cell),
            TimeOnly time => Text(time, "HH:mm:ss.FFFFFF"),
            TimeSpan span => Text(TimeText.Hours(TimeText.CutToMicroseconds(span))),
            _ => Integer(stored),
        };

    public override ColumnKind KindOf(DbDataReader reader, int ordinal, ColumnFacts? column)
    {
        var isInstant = column?.Family == ColumnFamily.Instant || reader.GetDataTypeName(ordinal) == "TIMESTAMP";
        return isInstant ? ColumnKind.Instant : base.KindOf(reader, ordinal, column);
    }

    public override object Read(DbDataReader reader, int ordinal, Type storedType, ColumnKind kind) =>
        RawOf(reader, ordinal, storedType) switch
        {
            bool when storedType != typeof(bool) && storedType != typeof(TypeHandlerValue) => reader.GetInt64(ordinal),
            DateTime time when kind == ColumnKind.Instant => DateTime.SpecifyKind(time, DateTimeKind.Utc),
            DateTime { Kind: DateTimeKind.Local } time => DateTime.SpecifyKind(time, DateTimeKind.Unspecified),
            var raw => raw,
        };

    public override object Narrow(object raw, ColumnFacts column) =>
        raw is double widened && column.Type == "float" ? (float)widened : raw;

    /// <summary>
    /// An ENUM takes digits for a position, a YEAR adds a century, and a TIMESTAMP that cannot be null takes the time
    /// of day.
    /// </summary>
    public override bool SilentlyChanges(object? sent, object? kept, ColumnKind kind) =>
        base.SilentlyChanges(sent, kept, kind)
        || (sent, kept) switch
        {
            (string text, string name) => TookForPosition(text, name),
            (null, not null) => kind == ColumnKind.Instant,
            (DateTime a, DateTime b) => kind == ColumnKind.Instant && IsClockChange(a - b),
            (DateTimeOffset a, DateTimeOffset b) => kind == ColumnKind.Instant && IsClockChange(a - b),
            (not null, not null) when Scalars.IsInteger(sent.GetType()) => AddedCentury(sent, kept),
            _ => false,
        };

    /// <summary>A server in NO_BACKSLASH_ESCAPES keeps the backslashes that the driver added.</summary>
    public override bool SilentlyChangesRaw(object? sent, object? raw)
    {
        var count = CountBackslashes(sent);
        return count > 0 && CountBackslashes(raw) == 2 * count;
    }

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

    private SqlValue EncodeFor(object stored, ColumnValue? cell, ColumnFacts column) =>
        stored switch
        {
            _ when column.MisreadsBackslashes && CountBackslashes(stored) > 0 => Problem.Unstorable,
            DateTime time when column.Family == ColumnFamily.Instant => Instant(time.Ticks),
            DateTimeOffset time when column.Family == ColumnFamily.Instant => Instant(time.UtcTicks),
            not string when column.Labels is { } labels && IsNumberOrFlag(stored) => LabelFor(stored, labels),
            bool or int or long or decimal when column.Family == ColumnFamily.Json => Text(ValueText.Of(stored)),
            bool when column.MayHoldText && cell?.Raw is "true" or "false" => Text(ValueText.Of(stored)),
            _ => Encode(stored, cell),
        };

    private static bool IsNumeral(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        && double.IsFinite(number);

    /// <summary>
    /// As seconds, which mean the same in each time zone. For those out of range the function gives NULL, and the
    /// column must get something that it refuses.
    /// </summary>
    private static SqlValue Instant(long utcTicks)
    {
        var microseconds = (utcTicks - DateTime.UnixEpoch.Ticks) / TimeSpan.TicksPerMicrosecond;
        return microseconds < 1_000_000
            ? Problem.Unstorable
            : new SqlValue(microseconds / 1_000_000m, DbType.Decimal)
            {
                Around = ("COALESCE(FROM_UNIXTIME(", "), CAST('9999-01-01' AS DATETIME))"),
            };
    }

    private static bool IsNumberOrFlag(object stored) =>
        stored is bool or decimal or double or float || Scalars.IsInteger(stored.GetType());

    /// <summary>An ENUM takes a number for a position, so the value goes as the label that reads as it.</summary>
    private static SqlValue LabelFor(object stored, string[] labels)
    {
        var codec = new BuiltInCodec(stored.GetType(), default, zonelessIsUtc: false);
        var label = Array.Find(labels, label => codec.TryRead(label, out _, out var value) && stored.Equals(value));
        return label is null ? Problem.Unstorable : Text(label);
    }

    /// <summary>Where clocks go back, the server takes the second of two equal times of day for the first.</summary>
    private static bool IsClockChange(TimeSpan error) => Math.Round(Math.Abs(error.TotalMinutes)) is 30 or 60 or 120;

    private static int CountBackslashes(object? value) =>
        value switch
        {
            string text => text.AsSpan().Count('\\'),
            byte[] bytes => bytes.AsSpan().Count((byte)'\\'),
            JsonDocumentValue json => CountBackslashes(json.Text),
            _ => 0,
        };

    /// <summary>Under AllowZeroDateTime the driver has a type of its own for each date.</summary>
    private static object RawOf(DbDataReader reader, int ordinal, Type storedType)
    {
        try
        {
            var raw = reader.GetValue(ordinal);
            var isDriversDate = raw.GetType().Name == "MySqlDateTime" && storedType != typeof(TypeHandlerValue);
            return isDriversDate ? reader.GetDateTime(ordinal) : raw;
        }
        catch (Exception e) when (IsConversionError(e) && IsDate(reader.GetDataTypeName(ordinal)))
        {
            // The driver's own message is left out, since it also suggests AllowZeroDateTime, which does not help.
            throw new UnreadableValueException(
                "a date that does not exist, such as 0000-00-00. Correct the row. "
                    + "If the date is all zeros, you can instead add ConvertZeroDateTime=True to the connection "
                    + "string, which reads it as 0001-01-01."
            );
        }
    }

    private static bool IsConversionError(Exception error) =>
        error is InvalidCastException or FormatException || error.GetType().Name == "MySqlConversionException";

    private static bool IsDate(string type) => type is "DATE" or "DATETIME" or "TIMESTAMP";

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

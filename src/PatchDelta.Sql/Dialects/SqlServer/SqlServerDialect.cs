using System.Data;
using System.Data.Common;
using System.Globalization;
using System.Text;
using PatchDelta.Sql.Codecs;
using PatchDelta.Values;

namespace PatchDelta.Sql.Dialects.SqlServer;

internal sealed class SqlServerDialect : Dialect
{
    public const string Driver = "Microsoft.Data.SqlClient";

    public override string Name => "SQL Server";

    public override string[] DriverNamespaces => [Driver];

    public override LockRules Locks { get; } = new SqlServerLocks();

    public override ErrorRules Errors { get; } = new SqlServerErrors();

    public override ResultRules Results { get; } = new SqlServerResults();

    public override CatalogRules Catalog { get; } = new SqlServerCatalog();

    /// <summary>The server takes 2,100, of which the driver needs a few.</summary>
    public override int MostParameters => 2000;

    public override string Quote(string name) => $"[{name.Replace("]", "]]", StringComparison.Ordinal)}]";

    public override string Limit(string parameter) => $"OFFSET 0 ROWS FETCH NEXT {parameter} ROWS ONLY";

    /// <summary>The driver's objects for these types need another package, or are never equal.</summary>
    public override string Comparable(string quoted, string type) =>
        type.Split('(')[0].ToLowerInvariant() switch
        {
            "geography" or "geometry" or "hierarchyid" => $"CAST({quoted} AS varbinary(max))",
            "vector" => $"CAST({quoted} AS nvarchar(max))",
            _ => quoted,
        };

    public override SqlValue Encode(object stored, ColumnValue? cell) =>
        stored switch
        {
            JsonDocumentValue json => Text(json.Text),
            DateTime or DateTimeOffset or TimeOnly or TimeSpan when cell?.Kind == ColumnKind.Text => Text(
                ValueText.Of(stored)
            ),

            // A column with no offset would take the local clock and drop the offset.
            DateTimeOffset time when cell is { Kind: not ColumnKind.WithOffset } => new(
                time.UtcDateTime,
                DbType.DateTime2
            ),
            DateOnly day => new(day.ToDateTime(TimeOnly.MinValue), DbType.Date),
            TimeOnly time => Encode(time.ToTimeSpan(), cell),
            TimeSpan { Ticks: < 0 or >= TimeSpan.TicksPerDay } => Problem.Range(
                "Must be at least zero and less than 24 hours."
            ),
            double number when !double.IsFinite(number) => Problem.Unstorable,
            float number when !float.IsFinite(number) => Problem.Unstorable,
            sbyte or ushort => new(Convert.ToInt32(stored, CultureInfo.InvariantCulture), DbType.Int32),
            uint => Integer(stored),
            ulong number => new((decimal)number, DbType.Decimal),
            _ => new(stored, NullOf(stored.GetType()).Type),
        };

    public override SqlValue EncodeValue(object stored, ColumnValue? cell, ColumnFacts column) =>
        column.Type == "datetime" && ClockOf(stored) is { } time
            ? OldDateTime(CutToSteps(time))
            : base.EncodeValue(stored, cell, column);

    /// <summary>
    /// In the column's own type. Else the server converts the column, so that it cannot use an index, or compares
    /// digits that the column never had.
    /// </summary>
    public override SqlValue EncodeKey(object stored, ColumnValue? cell, ColumnFacts column)
    {
        if (column.Type == "datetime" && ClockOf(stored) is { } time)
        {
            // The driver would round any other time to that of another row.
            return CutToSteps(time) == time ? OldDateTime(time) : Problem.Unstorable;
        }

        if (stored is not string text)
        {
            return Encode(stored, cell);
        }

        if (column.Family != ColumnFamily.Text)
        {
            return AsTypeOf(column, text);
        }

        // The driver would swap a letter that the code page lacks for '?', and cut a text to its size.
        var isNarrow = column.Type is "char" or "varchar" && Ascii.IsValid(text);
        return new SqlValue(text, isNarrow ? DbType.AnsiString : DbType.String)
        {
            Size = text.Length <= column.Length ? column.Length : -1,
        };
    }

    /// <summary>
    /// The texts that the server reads as this GUID. Beside a uniqueidentifier it would convert, and lock, every row.
    /// </summary>
    public override object[]? FormsOf(object stored, ColumnFacts? column = null)
    {
        if (stored is not Guid id || column?.Family != ColumnFamily.Text)
        {
            return null;
        }

        string[] texts = column.Length < 38 ? [id.ToString()] : [id.ToString(), id.ToString("B")];
        return [.. texts.Select(text => text.ToUpperInvariant()), .. texts];
    }

    /// <summary>
    /// Typed, because an untyped null is text, which does not convert to varbinary. DbType.DateTime would lose
    /// fractions.
    /// </summary>
    public override SqlValue NullOf(Type storedType) =>
        new(
            null,
            Type.GetTypeCode(storedType) switch
            {
                TypeCode.Boolean => DbType.Boolean,
                TypeCode.Byte => DbType.Byte,
                TypeCode.Int16 => DbType.Int16,
                TypeCode.SByte or TypeCode.UInt16 or TypeCode.Int32 => DbType.Int32,
                TypeCode.UInt32 or TypeCode.Int64 => DbType.Int64,
                TypeCode.UInt64 or TypeCode.Decimal => DbType.Decimal,
                TypeCode.Single => DbType.Single,
                TypeCode.Double => DbType.Double,
                TypeCode.DateTime => DbType.DateTime2,
                _ when storedType == typeof(byte[]) => DbType.Binary,
                _ when storedType == typeof(Guid) => DbType.Guid,
                _ when storedType == typeof(DateTimeOffset) => DbType.DateTimeOffset,
                _ when storedType == typeof(DateOnly) => DbType.Date,
                _ when storedType == typeof(TimeOnly) || storedType == typeof(TimeSpan) => DbType.Time,
                _ => DbType.String,
            }
        );

    public override ColumnKind KindOf(DbDataReader reader, int ordinal, ColumnFacts? column) =>
        reader.GetFieldType(ordinal) == typeof(DateTimeOffset)
            ? ColumnKind.WithOffset
            : base.KindOf(reader, ordinal, column);

    public override object Read(DbDataReader reader, int ordinal, Type storedType, ColumnKind kind) =>
        Unpadded(reader.GetValue(ordinal), reader, ordinal, static type => type is "char" or "nchar");

    public override bool SilentlyChanges(object? sent, object? kept, ColumnKind kind) =>
        base.SilentlyChanges(sent, kept, kind) || LostToCodePage(sent, kept);

    /// <summary>IN takes only one column here.</summary>
    public override string IsAmong(string[] columns, string table, string[] others, string where)
    {
        var list = string.Join(", ", others.Select((column, i) => $"{column} AS patchdelta_{i}"));
        var isSame = string.Join(" AND ", columns.Select((column, i) => $"patchdelta_{i} = {column}"));
        return $"EXISTS (SELECT 1 FROM (SELECT {list} FROM {table} WHERE {where}) AS found WHERE {isSame})";
    }

    public override string AuditDdl(string? schema, string table) =>
        $"""
            IF OBJECT_ID(N'{Quote(schema, table).Replace("'", "''", StringComparison.Ordinal)}', N'U') IS NULL
            CREATE TABLE {Quote(schema, table)} (
                id bigint IDENTITY PRIMARY KEY,
                table_name nvarchar(260) COLLATE Latin1_General_100_BIN2 NOT NULL,
                entity_key nvarchar(500) COLLATE Latin1_General_100_BIN2 NOT NULL,
                changed_at datetime2 NOT NULL,
                actor nvarchar(max),
                trace_id nvarchar(200),
                format_version int NOT NULL,
                changes nvarchar(max) NOT NULL,
                INDEX {Quote(table + "_entity")} (table_name, entity_key, id)
            );
            """;

    /// <summary>The server's own conversion of a text such as "abc" would fail, and end the transaction.</summary>
    private static SqlValue AsTypeOf(ColumnFacts column, string text) =>
        column.Family switch
        {
            ColumnFamily.Other or ColumnFamily.Any or ColumnFamily.Bytes or ColumnFamily.Json => Text(text),
            ColumnFamily.Decimal => decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var n)
                ? new SqlValue(n, DbType.Decimal)
                : Problem.Unstorable,
            _ => Text(text) with { Around = ("TRY_CAST(", $" AS {column.Type})") },
        };

    private static DateTime? ClockOf(object stored) =>
        stored is DateTimeOffset time ? time.UtcDateTime : stored as DateTime?;

    private static SqlValue OldDateTime(DateTime time) =>
        time.Year < 1753 ? Problem.Unstorable : new SqlValue(time, DbType.DateTime);

    /// <summary>The type datetime counts 300ths of a second, which the driver rounds to milliseconds.</summary>
    private static DateTime CutToSteps(DateTime time)
    {
        var steps = Math.Floor((time.Millisecond + 0.5) * 0.3);
        var second = time.AddTicks(-(time.Ticks % TimeSpan.TicksPerSecond));
        return second.AddMilliseconds(Math.Round(steps / 0.3));
    }

    /// <summary>A varchar column swaps each character that its code page lacks for '?' or a look-alike.</summary>
    private static bool LostToCodePage(object? sent, object? kept)
    {
        if (sent is not string a || kept is not string b)
        {
            return false;
        }

        // It may have cut trailing spaces too.
        var hasSameLength = a.AsSpan().TrimEnd(' ').Length == b.AsSpan().TrimEnd(' ').Length;
        return hasSameLength && a.Zip(b).All(pair => IsKeptOrSwappable(pair.First, pair.Second));

        static bool IsKeptOrSwappable(char sent, char kept) => sent == kept || !char.IsAscii(sent);
    }
}

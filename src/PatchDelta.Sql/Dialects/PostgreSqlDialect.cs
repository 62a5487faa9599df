using System.Data;
using System.Data.Common;
using System.Globalization;
using System.Text;
using Newtonsoft.Json.Linq;
using PatchDelta.Model;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

namespace PatchDelta.Sql.Dialects;

/// <summary>
/// Most values go as text of no declared type, which the server reads as the column's own. That fits enum, jsonb, uuid,
/// array and text columns alike, and needs no cast, which would cut a value silently.
/// </summary>
internal sealed class PostgreSqlDialect : Dialect
{
    // jsonb spells out 1e100000 in full, so a small body could become gigabytes.
    private const long MostAddedDigits = 1_000_000;

    private static readonly Problem HasNul = Problem.Format("Must not hold the character U+0000.");

    public override string Name => "PostgreSQL";

    public override string DriverNamespace => "Npgsql";

    /// <summary>
    /// Enums are read as text, because Npgsql cannot read a type that was created after its first connection.
    /// </summary>
    public override string Select(TableMap table, ColumnMap column) =>
        Quote(column.Name)
        + column.Codec switch
        {
            BuiltInCodec { IsEnum: true } => "::text",
            JsonCodec { ArrayItem.IsEnum: true } => "::text[]",
            _ => "",
        };

    /// <summary>LOCAL ends with the transaction, so nothing is left on a connection that PgBouncer hands on.</summary>
    public override string LockTimeout(TimeSpan timeout) =>
        string.Create(CultureInfo.InvariantCulture, $"SET LOCAL lock_timeout = {(int)timeout.TotalMilliseconds}; ");

    public override SqlValue Encode(object stored, Cell? cell) =>
        stored switch
        {
            string text => ContainsNul(text) ? HasNul : Text(text),
            JsonDocumentValue { Items: { } items } => items.Any(ContainsNul) ? HasNul : Text(ArrayLiteral(items)),
            JsonDocumentValue json => AddedDigits(json.Token) > MostAddedDigits
                ? ColumnCodec.Unstorable
                : Text(json.Text),
            bool => new(stored, DbType.Boolean),
            int => new(stored, DbType.Int32),
            sbyte or byte or short or ushort => new(
                Convert.ToInt32(stored, CultureInfo.InvariantCulture),
                DbType.Int32
            ),
            long => Integer(stored),
            ulong number => number <= long.MaxValue ? Integer(stored) : new((decimal)number, DbType.Decimal),
            decimal => new(stored, DbType.Decimal),
            double => new(stored, DbType.Double),
            float => new(stored, DbType.Single),
            byte[] => new(stored, DbType.Binary),

            // As text, a uint also fits xmin.
            _ => Text(cell?.Kind == ColumnKind.Text ? ValueText.Of(stored) : Literal(stored)),
        };

    public override void Prepare(IDbDataParameter parameter)
    {
        if (parameter is { Value: string, DbType: DbType.String })
        {
            TypeModel.Of(parameter.GetType()).Find("DataTypeName")?.Set(parameter, "unknown");
        }
    }

    public override object Read(DbDataReader reader, int ordinal, Type storedType, ColumnKind kind)
    {
        if (storedType == typeof(JsonDocumentValue) && HoldsArray(reader, ordinal))
        {
            return ReadArray(reader, ordinal);
        }

        return Unpadded(reader.GetValue(ordinal), reader, ordinal, IsPadded);
    }

    public override bool Damages(object? sent, object? kept, ColumnKind kind) =>
        base.Damages(sent, kept, kind) || IsCutToName(sent, kept);

    public override Failure? Classify(Exception error)
    {
        if (error is not DbException { SqlState: var state, IsTransient: var isTransient })
        {
            return null;
        }

        FailureKind? kind = state switch
        {
            "23505" or "23P01" => FailureKind.Unique,
            "23503" or "23001" => FailureKind.ForeignKey,
            "23514" => FailureKind.Check,
            "23502" => FailureKind.NotNull,
            "22001" or "54000" => FailureKind.TooLong,
            "22003" or "22008" or "22015" => FailureKind.OutOfRange,
            "22007" or "22009" or "22021" or "22026" or "2200M" or "2200N" or "22P02" or "22P05" =>
                FailureKind.BadValue,
            "55P03" or "40P01" or "40001" or "57014" => FailureKind.Busy,
            "53300" or "57P01" or "57P02" or "57P03" or "57P05" or "25P03" or ['0', '8', ..] => FailureKind.Unreachable,
            null when isTransient => FailureKind.Unreachable,
            _ => null,
        };
        if (kind is null)
        {
            return null;
        }

        return new Failure(kind.Value, state ?? "connection", PropertyOf(error, "ConstraintName") as string)
        {
            Columns = PropertyOf(error, "ColumnName") is string column ? [column] : [],
        };
    }

    public override string AuditDdl(string? schema, string table)
    {
        var name = Quote(schema, table);
        var index = Quote(table + "_entity");
        return $"""
            CREATE TABLE IF NOT EXISTS {name} (
                id bigint GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY,
                table_name text NOT NULL,
                entity_key text NOT NULL,
                changed_at timestamptz NOT NULL,
                actor text,
                trace_id text,
                format_version integer NOT NULL,
                changes text NOT NULL
            );
            CREATE INDEX IF NOT EXISTS {index} ON {name} (table_name, entity_key, id);
            """;
    }

    /// <summary>
    /// A time goes as UTC with +00: timestamptz takes the instant, and timestamp ignores the offset and takes the
    /// clock, so the connection's zone plays no part. The seventh digit is cut here, since rounding it up could pass
    /// the end of a day or of year 9999.
    /// </summary>
    private static string Literal(object stored) =>
        stored switch
        {
            DateTime time => time.ToString("yyyy-MM-dd HH:mm:ss.FFFFFF'+00'", CultureInfo.InvariantCulture),
            DateTimeOffset time => Literal(time.UtcDateTime),
            TimeOnly time => time.ToString("HH:mm:ss.FFFFFF", CultureInfo.InvariantCulture),
            TimeSpan span => Hours(CutToMicroseconds(span)),
            byte[] bytes => @"\x" + Convert.ToHexString(bytes),
            _ => ValueText.Of(stored),
        };

    private static string ArrayLiteral(object?[] items) => "{" + string.Join(',', items.Select(ItemLiteral)) + "}";

    private static string ItemLiteral(object? item)
    {
        if (item is null)
        {
            return "NULL";
        }

        var escaped = Literal(item)
            .Replace(@"\", @"\\", StringComparison.Ordinal)
            .Replace("\"", "\\\"", StringComparison.Ordinal);
        return $"\"{escaped}\"";
    }

    private static bool ContainsNul(object? value) =>
        value is string text && text.Contains('\0', StringComparison.Ordinal);

    private static long AddedDigits(JToken token)
    {
        if (token is JContainer container)
        {
            return container.Descendants().OfType<JValue>().Sum(AddedDigits);
        }

        if (
            token is not JValue { Type: JTokenType.Raw, Value: string text }
            || !ExactNumber.TryParse(text, out var number)
        )
        {
            return 0;
        }

        return Math.Clamp(Math.Abs(number.Exponent) - number.Digits.Length, 0, int.MaxValue);
    }

    private static bool IsPadded(string type) =>
        type == "character" || type.StartsWith("character(", StringComparison.Ordinal);

    /// <summary>The type <c>name</c> cuts a text to 63 bytes, at the end of a character.</summary>
    private static bool IsCutToName(object? sent, object? kept)
    {
        if (sent is not string whole || kept is not string part)
        {
            return false;
        }

        return whole.StartsWith(part, StringComparison.Ordinal) && Encoding.UTF8.GetByteCount(part) is >= 60 and <= 63;
    }

    private static bool HoldsArray(DbDataReader reader, int ordinal) =>
        reader.GetDataTypeName(ordinal).EndsWith("[]", StringComparison.Ordinal) && !reader.IsDBNull(ordinal);

    /// <summary>
    /// Npgsql reads an array of numbers or times with a null in it only when asked for nullable items.
    /// </summary>
    private static object ReadArray(DbDataReader reader, int ordinal) =>
        reader.GetDataTypeName(ordinal).Split('(', '[')[0] switch
        {
            "boolean" => reader.GetFieldValue<bool?[]>(ordinal),
            "smallint" or "integer" or "bigint" => reader.GetFieldValue<long?[]>(ordinal),
            "numeric" => reader.GetFieldValue<decimal?[]>(ordinal),
            "real" => reader.GetFieldValue<float?[]>(ordinal),
            "double precision" => reader.GetFieldValue<double?[]>(ordinal),
            "uuid" => reader.GetFieldValue<Guid?[]>(ordinal),
            "date" => reader.GetFieldValue<DateOnly?[]>(ordinal),
            "interval" or "time" or "time without time zone" => reader.GetFieldValue<TimeSpan?[]>(ordinal),
            "timestamp" or "timestamp with time zone" or "timestamp without time zone" =>
                reader.GetFieldValue<DateTime?[]>(ordinal),
            "bytea" => reader.GetValue(ordinal),
            _ => reader.GetFieldValue<string?[]>(ordinal),
        };
}

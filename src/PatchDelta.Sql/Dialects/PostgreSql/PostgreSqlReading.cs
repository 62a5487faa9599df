using System.Data.Common;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

namespace PatchDelta.Sql.Dialects.PostgreSql;

/// <summary>How a column is selected and read, so that the driver gives a value that its codec knows.</summary>
internal static class PostgreSqlReading
{
    /// <summary>
    /// Enums are read as text, because Npgsql cannot read a type that was created after its first connection. So is a
    /// text over a type that the driver has a class of its own for, or none.
    /// </summary>
    public static string Select(string name, SelectedColumn column)
    {
        return column.Codec switch
        {
            BuiltInCodec { IsEnum: true } => $"{name}::text",
            JsonCodec { ArrayItem: { } item } when IsReadAsTexts(item, column.Facts) => $"{name}::text[]",
            JsonCodec when column.Facts is { Family: ColumnFamily.Pairs, IsArray: false } => $"{name}::json",

            // The type's own text has the currency's sign and separators.
            { NeedsText: true } when column.Facts?.Type == "money" => $"{name}::numeric::text",

            // A cast is not always the type's own text: it adds a mask to an address.
            _ when IsReadAsText(column) => $"CASE num_nulls({name}) WHEN 0 THEN concat({name}) END",
            _ => name,
        };
    }

    public static object Read(DbDataReader reader, int ordinal, Type storedType)
    {
        if (storedType == typeof(JsonDocumentValue) && HoldsArray(reader, ordinal))
        {
            return ReadArray(reader, ordinal);
        }

        var raw = reader.GetValue(ordinal);
        var isOtherType = raw is not string && raw.GetType() != storedType;
        return isOtherType && Scalars.Supports(storedType)
            ? ReadBuiltIn(raw, reader, ordinal)
            : Dialect.Unpadded(raw, reader, ordinal, IsPadded);
    }

    private static bool IsReadAsTexts(BuiltInCodec item, ColumnFacts? column)
    {
        if (column is null)
        {
            return item.IsEnum;
        }

        return column.IsArray && (item.IsEnum || (item.StoredType == typeof(string) && HasOnlyText(column)));
    }

    private static bool IsReadAsText(SelectedColumn column)
    {
        if (column.Codec.StoredType != typeof(string) || column.Facts is not { } facts)
        {
            return false;
        }

        return column.Codec.NeedsText || facts.IsArray || HasOnlyText(facts);
    }

    private static bool HasOnlyText(ColumnFacts column) =>
        column.Family is ColumnFamily.Other or ColumnFamily.Enum or ColumnFamily.Pairs || column.Type == "citext";

    /// <summary>With Npgsql's NodaTime plugin, the built-in types must be asked for by name.</summary>
    private static object ReadBuiltIn(object raw, DbDataReader reader, int ordinal) =>
        raw.GetType().FullName switch
        {
            "NodaTime.Instant" or "NodaTime.LocalDateTime" => reader.GetFieldValue<DateTime>(ordinal),
            "NodaTime.LocalDate" => reader.GetFieldValue<DateOnly>(ordinal),
            "NodaTime.LocalTime" => reader.GetFieldValue<TimeOnly>(ordinal),
            "NodaTime.Period" or "NodaTime.Duration" => reader.GetFieldValue<TimeSpan>(ordinal),
            "NodaTime.OffsetTime" => reader.GetFieldValue<DateTimeOffset>(ordinal),
            _ => raw,
        };

    private static bool IsPadded(string type) =>
        type == "character" || type.StartsWith("character(", StringComparison.Ordinal);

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

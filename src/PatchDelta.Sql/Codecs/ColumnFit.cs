using PatchDelta.Values;

namespace PatchDelta.Sql.Codecs;

/// <summary>Which stored forms go with which columns.</summary>
internal static class ColumnFit
{
    /// <summary>Whether a column of this family can hold values of the codec and give them back.</summary>
    public static bool Suits(ColumnCodec codec, ColumnFacts column)
    {
        if (codec is JsonCodec json)
        {
            return column.IsArray
                ? json.ArrayItem is { } item && Suits(item, column with { IsArray = false })
                : column.MayHoldText || column.Family is ColumnFamily.Json or ColumnFamily.Pairs or ColumnFamily.Bytes;
        }

        if (codec is HandlerCodec or SerializedValueCodec)
        {
            return true;
        }

        var isEnum = codec is BuiltInCodec { IsEnum: true };
        if (column.IsArray || isEnum)
        {
            return isEnum ? !column.IsArray && HoldsEnums(column) : codec.StoredType == typeof(string);
        }

        return column.MayHoldText || Suits(codec.StoredType, column);
    }

    /// <summary>
    /// Drops the digits of a second that the column has no room for. A database would round, which can reach the next
    /// day or year.
    /// </summary>
    public static object? Cut(object? stored, ColumnFacts column)
    {
        if (column.SecondDigits is not (>= 0 and < 7 and var digits))
        {
            return stored;
        }

        var unit = (long)Math.Pow(10, 7 - digits);
        return stored switch
        {
            DateTime time => time.AddTicks(-(time.Ticks % unit)),
            DateTimeOffset time => time.AddTicks(-(time.Ticks % unit)),
            TimeOnly time => new TimeOnly(time.Ticks - (time.Ticks % unit)),
            TimeSpan span => new TimeSpan(span.Ticks - (span.Ticks % unit)),
            _ => stored,
        };
    }

    /// <summary>Whether the text or the bytes are known to be longer than the column.</summary>
    public static bool IsTooLong(object? stored, ColumnFacts column) =>
        stored switch
        {
            string text => text.TrimEnd(' ').EnumerateRunes().Count() > column.Length,
            byte[] bytes => bytes.Length > column.Length,
            JsonDocumentValue { Items: { } items } when column.IsArray => items.Any(item => IsTooLong(item, column)),
            JsonDocumentValue json => IsTooLong(json.Text, column),
            _ => false,
        };

    private static bool HoldsEnums(ColumnFacts column) =>
        column.MayHoldText
        || column.IsNumber
        || column.Family is ColumnFamily.Enum or ColumnFamily.Set or ColumnFamily.Bits;

    private static bool Suits(Type type, ColumnFacts column)
    {
        var isMoment = type == typeof(DateTime) || type == typeof(DateTimeOffset) || type == typeof(DateOnly);
        var isFraction = type == typeof(decimal) || type == typeof(double) || type == typeof(float);
        var isNumber = isFraction || Scalars.IsInteger(type);
        var isText = type == typeof(string);
        return column.Family switch
        {
            ColumnFamily.Boolean => type == typeof(bool),
            ColumnFamily.Integer or ColumnFamily.Decimal or ColumnFamily.Bits => isNumber
                || isText
                || type == typeof(bool),
            ColumnFamily.Float => isNumber || isText,
            ColumnFamily.Bytes => type == typeof(byte[]) || type == typeof(Guid),
            ColumnFamily.Uuid => type == typeof(Guid) || isText,
            ColumnFamily.Time or ColumnFamily.Interval => type == typeof(TimeSpan)
                || type == typeof(TimeOnly)
                || isText,
            ColumnFamily.Date => isMoment || isText,
            _ when column.IsMoment => isMoment || isText,
            ColumnFamily.Other when column.Type is "bit" or "varbit" => isText || type == typeof(bool),
            ColumnFamily.Other when column.Type == "timetz" => isText || type == typeof(DateTimeOffset),
            ColumnFamily.Other or ColumnFamily.Pairs => isText,
            _ => isText || isNumber || type == typeof(bool),
        };
    }
}

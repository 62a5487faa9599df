using System.Globalization;
using Newtonsoft.Json.Linq;
using PatchDelta.Sql.Codecs;
using PatchDelta.Values;

namespace PatchDelta.Sql.Dialects.PostgreSql;

/// <summary>The texts that PostgreSQL reads as values of its own types.</summary>
internal static class PostgreSqlLiterals
{
    private static readonly bool ConvertsInfinity =
        !AppContext.TryGetSwitch("Npgsql.DisableDateTimeInfinityConversions", out var isDisabled) || !isDisabled;

    public static string Of(object stored) => InfinityOf(stored) ?? Finite(stored);

    /// <summary>
    /// Npgsql writes the first and the last moment as infinity, and reads them back so. Null for any other.
    /// </summary>
    public static string? InfinityOf(object? stored)
    {
        var (isFirst, isLast) = stored switch
        {
            DateTime time => (time == DateTime.MinValue, time == DateTime.MaxValue),
            DateTimeOffset time => (time == DateTimeOffset.MinValue, time == DateTimeOffset.MaxValue),
            DateOnly day => (day == DateOnly.MinValue, day == DateOnly.MaxValue),
            _ => (false, false),
        };
        if (!ConvertsInfinity || !(isFirst || isLast))
        {
            return null;
        }

        return isFirst ? "-infinity" : "infinity";
    }

    /// <summary>
    /// A time goes as UTC with +00: timestamptz takes the instant, and timestamp ignores the offset and takes the
    /// clock, so the connection's zone plays no part. The seventh digit is cut here, since rounding it up could pass
    /// the end of a day or of year 9999.
    /// </summary>
    public static string Finite(object stored) =>
        stored switch
        {
            DateTime time => time.ToString("yyyy-MM-dd HH:mm:ss.FFFFFF'+00'", CultureInfo.InvariantCulture),
            DateTimeOffset time => Finite(time.UtcDateTime),
            TimeOnly time => time.ToString("HH:mm:ss.FFFFFF", CultureInfo.InvariantCulture),
            TimeSpan span => TimeText.Hours(TimeText.CutToMicroseconds(span)),
            byte[] bytes => @"\x" + Convert.ToHexString(bytes),
            _ => ValueText.Of(stored),
        };

    public static string OfArray(object?[] items) => "{" + string.Join(',', items.Select(Quoted)) + "}";

    /// <summary>For hstore. Null unless it is an object of texts and nulls.</summary>
    public static string? OfPairs(JToken token)
    {
        if (token is not JObject members || !members.PropertyValues().All(IsTextOrNull))
        {
            return null;
        }

        return string.Join(',', members.Properties().Select(p => $"{Quoted(p.Name)}=>{Quoted((string?)p.Value)}"));
    }

    private static bool IsTextOrNull(JToken token) =>
        token is JValue { Type: not JTokenType.Raw, Value: null or string };

    private static string Quoted(object? item)
    {
        if (item is null)
        {
            return "NULL";
        }

        var escaped = Of(item)
            .Replace(@"\", @"\\", StringComparison.Ordinal)
            .Replace("\"", "\\\"", StringComparison.Ordinal);
        return $"\"{escaped}\"";
    }
}

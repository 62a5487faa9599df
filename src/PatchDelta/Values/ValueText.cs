using System.Globalization;
using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

/// <summary>
/// The culture-free form of the built-in types. Stored JSON and audit rows hold it, so it must never change.
/// </summary>
internal static class ValueText
{
    public static string Of(object value) =>
        value switch
        {
            string text => text,
            bool flag => flag ? "true" : "false",
            byte[] bytes => Convert.ToBase64String(bytes),
            double or float => Format(value, "R"),
            DateTime time => Format(WithoutLocalZone(time), "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK"),
            DateTimeOffset => Format(value, "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFzzz"),
            TimeSpan => Format(value, "c"),
            Uri uri => uri.OriginalString,
            IFormattable => Format(value, FormatOf(value.GetType())),
            _ => value.ToString() ?? "",
        };

    /// <summary>Numbers and booleans as themselves, an enum as its number, and all else as text.</summary>
    public static JValue ToToken(object value) =>
        value switch
        {
            bool flag => new JValue(flag),
            Enum => ToToken(
                Convert.ChangeType(value, Enum.GetUnderlyingType(value.GetType()), CultureInfo.InvariantCulture)
            ),
            sbyte or byte or short or ushort or int or uint or long => new JValue(
                Convert.ToInt64(value, CultureInfo.InvariantCulture)
            ),
            ulong or decimal or double or float when ExactNumber.TryParse(Of(value), out _) => new JRaw(Of(value)),
            _ => new JValue(Of(value)),
        };

    /// <summary>A local time is an instant, and its UTC form is the one that means the same on every machine.</summary>
    public static DateTime WithoutLocalZone(DateTime time) =>
        time.Kind == DateTimeKind.Local ? time.ToUniversalTime() : time;

    // By name, because netstandard2.0 lacks these types.
    private static string? FormatOf(Type type) =>
        type.FullName switch
        {
            "System.DateOnly" => "yyyy-MM-dd",
            "System.TimeOnly" => "HH:mm:ss.FFFFFFF",
            _ => null,
        };

    private static string Format(object value, string? format) =>
        ((IFormattable)value).ToString(format, CultureInfo.InvariantCulture);
}

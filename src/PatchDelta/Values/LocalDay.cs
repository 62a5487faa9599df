using System.Globalization;

namespace PatchDelta.Values;

/// <summary>
/// A day with its month in a culture's own language. The framework reads it, since it knows each language's cases and
/// names of several words.
/// </summary>
internal static class LocalDay
{
    private static readonly string[] Weekdays = ["", "ddd, ", "dddd, ", "ddd "];
    private static readonly string[] Months = ["MMMM", "MMM"];
    private static readonly string[] Layouts =
    [
        "{0} d, {1}",
        "d {0} {1}",
        "{0} d {1}",
        "d {0}, {1}",
        "d-{0}-{1}",
        "d. {0} {1}",
    ];
    private static readonly string[] WithCentury =
    [
        .. Formats("yyyy"),
        "yyyyMMdd",
        "yyyy MMM d",
        "yyyy MMMM d",
        "yyyy-MMM-d",
    ];
    private static readonly string[] WithShortYear = [.. Formats("yy")];

    public static DateTime? ReadWithCentury(string text, CultureInfo culture) => Read(text, WithCentury, culture);

    public static DateTime? ReadWithShortYear(string text, CultureInfo culture) => Read(text, WithShortYear, culture);

    private static DateTime? Read(string text, string[] formats, CultureInfo culture)
    {
        if (culture.DateTimeFormat.Calendar is not GregorianCalendar)
        {
            return null;
        }

        return DateTime.TryParseExact(text, formats, culture, DateTimeStyles.None, out var day) ? day : null;
    }

    private static IEnumerable<string> Formats(string year) =>
        from weekday in Weekdays
        from month in Months
        from layout in Layouts
        select weekday + string.Format(CultureInfo.InvariantCulture, layout, month, year);
}

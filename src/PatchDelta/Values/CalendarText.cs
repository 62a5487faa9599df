using System.Globalization;
using System.Text.RegularExpressions;

namespace PatchDelta.Values;

/// <summary>A day as text. It needs a year, a month and a day, and one way to tell them apart.</summary>
internal static class CalendarText
{
    private static readonly Problem AmbiguousOrder = Problem.Ambiguous(
        "The day and the month can be read either way round. Send yyyy-MM-dd."
    );
    private static readonly Problem AmbiguousYear = Problem.Ambiguous("The year needs four digits. Send yyyy-MM-dd.");
    private static readonly Regex Numeric = new(
        @"\A(?<a>[0-9]{1,4})(?<s>[-/.]) ?(?<b>[0-9]{1,2})\k<s> ?(?<c>[0-9]{1,4})\z",
        RegexOptions.CultureInvariant
    );
    private static readonly Regex Ordinal = new("(?<=[0-9])(?:st|nd|rd|th)", RegexOptions.CultureInvariant);
    private static readonly Regex Spaces = new(@",\s*|\s+", RegexOptions.CultureInvariant);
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
    private static readonly string[] Named =
    [
        .. NamedFormats("yyyy"),
        "yyyyMMdd",
        "yyyy MMM d",
        "yyyy MMMM d",
        "yyyy-MMM-d",
    ];
    private static readonly string[] NamedWithShortYear = [.. NamedFormats("yy")];

    public static Problem? Read(string text, CultureInfo? culture, Problem invalid, out DateTime day)
    {
        if (Numeric.Match(text) is { Success: true } match)
        {
            return ReadNumeric(match, culture, invalid, out day);
        }

        // Spaces are tidied here, because AllowInnerWhite also lets one be missing, and reads "December 1979" as the
        // 19th.
        text = Spaces.Replace(Ordinal.Replace(text, ""), m => m.Value[0] == ',' ? ", " : " ");
        if (TryReadNamed(text, Named, culture, out day))
        {
            return null;
        }

        if (!TryReadNamed(text, NamedWithShortYear, culture, out day))
        {
            return invalid;
        }

        return culture is null ? AmbiguousYear : null;
    }

    public static bool IsDay(int year, int month, int day)
    {
        var isMonth = year >= 1 && month is >= 1 and <= 12;
        return isMonth && day >= 1 && day <= DateTime.DaysInMonth(year, month);
    }

    private static Problem? ReadNumeric(Match match, CultureInfo? culture, Problem invalid, out DateTime day)
    {
        var a = ClockText.Number(match, "a");
        var b = ClockText.Number(match, "b");
        var c = ClockText.Number(match, "c");
        var firstLength = match.Groups["a"].Length;
        var lastLength = match.Groups["c"].Length;

        DateTime? found = null;
        Problem? ambiguity = null;
        if (firstLength == 4 && lastLength <= 2)
        {
            found = Day(a, b, c);
        }
        else if (firstLength <= 2 && lastLength == 4)
        {
            ambiguity = ReadWithYearLast(a, b, c, culture, out found);
        }
        else if (firstLength <= 2 && lastLength == 2)
        {
            ambiguity = ReadWithShortYear(a, b, c, culture, out found);
        }

        day = found.GetValueOrDefault();
        if (ambiguity is not null)
        {
            return ambiguity;
        }

        return found is null ? invalid : null;
    }

    /// <summary>The culture matters only where both readings are real days, and differ.</summary>
    private static Problem? ReadWithYearLast(int a, int b, int year, CultureInfo? culture, out DateTime? found)
    {
        var dayFirst = Day(year, b, a);
        var monthFirst = Day(year, a, b);
        var bothExist = dayFirst is not null && monthFirst is not null;
        if (!bothExist || dayFirst == monthFirst)
        {
            found = dayFirst ?? monthFirst;
            return null;
        }

        found = LeadingPart(culture) switch
        {
            'd' => dayFirst,
            'M' => monthFirst,
            _ => null,
        };
        return found is null ? AmbiguousOrder : null;
    }

    /// <summary>Either end may be the year, so only the culture's own order is read.</summary>
    private static Problem? ReadWithShortYear(int a, int b, int c, CultureInfo? culture, out DateTime? found)
    {
        var calendar = CultureInfo.InvariantCulture.Calendar;
        var dayFirst = Day(calendar.ToFourDigitYear(c), b, a);
        var monthFirst = Day(calendar.ToFourDigitYear(c), a, b);
        var yearFirst = Day(calendar.ToFourDigitYear(a), b, c);
        found = LeadingPart(culture) switch
        {
            'd' => dayFirst,
            'M' => monthFirst,
            'y' => yearFirst,
            _ => null,
        };
        var anyReading = dayFirst ?? monthFirst ?? yearFirst;
        return found is null && anyReading is not null ? AmbiguousYear : null;
    }

    /// <summary>The format letter of the part that the culture writes first.</summary>
    private static char? LeadingPart(CultureInfo? culture) =>
        culture?.DateTimeFormat.ShortDatePattern.FirstOrDefault(letter => letter is 'd' or 'M' or 'y');

    private static DateTime? Day(int year, int month, int day) =>
        IsDay(year, month, day) ? new DateTime(year, month, day) : null;

    private static bool TryReadNamed(string text, string[] formats, CultureInfo? culture, out DateTime day)
    {
        if (DateTime.TryParseExact(text, formats, CultureInfo.InvariantCulture, DateTimeStyles.None, out day))
        {
            return true;
        }

        var isGregorian = culture?.DateTimeFormat.Calendar is GregorianCalendar;
        return isGregorian && DateTime.TryParseExact(text, formats, culture, DateTimeStyles.None, out day);
    }

    private static IEnumerable<string> NamedFormats(string year) =>
        from weekday in Weekdays
        from month in Months
        from layout in Layouts
        select weekday + string.Format(CultureInfo.InvariantCulture, layout, month, year);
}

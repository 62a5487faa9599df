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

        // Spaces are tidied here, because AllowInnerWhite also lets one be missing, and reads "December 1979" as the 19th.
        text = Spaces.Replace(Ordinal.Replace(text, ""), m => m.Value[0] == ',' ? ", " : " ");
        return TryReadNamed(text, Named, culture, out day) ? null
            : !TryReadNamed(text, NamedWithShortYear, culture, out day) ? invalid
            : culture is null ? AmbiguousYear
            : null;
    }

    private static Problem? ReadNumeric(Match match, CultureInfo? culture, Problem invalid, out DateTime day)
    {
        var (a, b, c) = (ClockText.Number(match, "a"), ClockText.Number(match, "b"), ClockText.Number(match, "c"));
        var (firstLength, lastLength) = (match.Groups["a"].Length, match.Groups["c"].Length);
        var order = culture?.DateTimeFormat.ShortDatePattern.FirstOrDefault(letter => letter is 'd' or 'M' or 'y');
        DateTime? found;
        day = default;
        if (firstLength == 4 && lastLength <= 2)
        {
            found = Day(a, b, c);
        }
        else if (firstLength <= 2 && lastLength == 4)
        {
            var (dayFirst, monthFirst) = (Day(c, b, a), Day(c, a, b));
            if (dayFirst is not null && monthFirst is not null && dayFirst != monthFirst && order is not ('d' or 'M'))
            {
                return AmbiguousOrder;
            }

            found = order == 'd' ? dayFirst ?? monthFirst : monthFirst ?? dayFirst;
        }
        else if (firstLength <= 2 && lastLength == 2)
        {
            var calendar = CultureInfo.InvariantCulture.Calendar;
            var (dayFirst, monthFirst, yearFirst) = (
                Day(calendar.ToFourDigitYear(c), b, a),
                Day(calendar.ToFourDigitYear(c), a, b),
                Day(calendar.ToFourDigitYear(a), b, c)
            );
            found = order switch
            {
                'd' => dayFirst,
                'M' => monthFirst,
                'y' => yearFirst,
                _ => null,
            };
            if (found is null && (dayFirst ?? monthFirst ?? yearFirst) is not null)
            {
                return AmbiguousYear;
            }
        }
        else
        {
            return invalid;
        }

        day = found.GetValueOrDefault();
        return found is null ? invalid : null;
    }

    private static DateTime? Day(int year, int month, int day) =>
        year >= 1 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(year, month)
            ? new DateTime(year, month, day)
            : null;

    private static bool TryReadNamed(string text, string[] formats, CultureInfo? culture, out DateTime day) =>
        DateTime.TryParseExact(text, formats, CultureInfo.InvariantCulture, DateTimeStyles.None, out day)
        || (
            culture?.DateTimeFormat.Calendar is GregorianCalendar
            && DateTime.TryParseExact(text, formats, culture, DateTimeStyles.None, out day)
        );

    private static IEnumerable<string> NamedFormats(string year) =>
        from weekday in Weekdays
        from month in Months
        from layout in Layouts
        select weekday + string.Format(CultureInfo.InvariantCulture, layout, month, year);
}

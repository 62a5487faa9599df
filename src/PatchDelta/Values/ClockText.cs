using System.Globalization;
using System.Text.RegularExpressions;

namespace PatchDelta.Values;

/// <summary>A time of day as text: <c>09:30</c>, <c>09:30:15.25</c>, <c>9:30 PM</c>.</summary>
internal static class ClockText
{
    public const string Pattern = "(?<h>[0-9]{1,2})(?:" + MinutesOnward + "(?:" + HalfOfDay + ")?|" + HalfOfDay + ")";

    /// <summary>
    /// No date, time or duration is longer, and the bound keeps patterns away from a client's megabytes.
    /// </summary>
    public const int LongestText = 100;

    private const string MinutesOnward = ":(?<m>[0-9]{2})(?::(?<s>[0-9]{2})(?:[.,](?<f>[0-9]+))?)?";
    private const string HalfOfDay = @"\s*(?<half>[AaPp])\.?[Mm]\.?";

    public static readonly Problem TooPrecise = Problem.Range(
        "Must have at most seven digits after the seconds' point."
    );

    /// <summary>Reads the groups of <see cref="Pattern"/>.</summary>
    public static Problem? Read(Match match, Problem invalid, out long ticks)
    {
        var hour = Number(match, "h");
        var minute = Number(match, "m");
        var second = Number(match, "s");
        var isHour = hour < 24;
        if (match.Groups["half"] is { Success: true } half)
        {
            isHour = hour is >= 1 and <= 12;
            var halfStart = half.Value is "p" or "P" ? 12 : 0;
            hour = halfStart + (hour % 12);
        }

        var isExact = TryReadFraction(match.Groups["f"].Value, out var fraction);
        ticks = new TimeSpan(hour, minute, second).Ticks + fraction;
        var isTime = isHour && minute < 60 && second < 60;
        if (!isTime)
        {
            return invalid;
        }

        return isExact ? null : TooPrecise;
    }

    public static int Number(Match match, string group) =>
        match.Groups[group] is { Success: true } found ? int.Parse(found.Value, CultureInfo.InvariantCulture) : 0;

    private static bool TryReadFraction(string digits, out long ticks)
    {
        digits = digits.TrimEnd('0');
        ticks = digits.Length is > 0 and <= 7 ? long.Parse(digits.PadRight(7, '0'), CultureInfo.InvariantCulture) : 0;
        return digits.Length <= 7;
    }
}

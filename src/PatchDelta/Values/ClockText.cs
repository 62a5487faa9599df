using System.Globalization;
using System.Text.RegularExpressions;

namespace PatchDelta.Values;

/// <summary>A time of day as text: <c>09:30</c>, <c>09:30:15.25</c>, <c>9:30 PM</c>.</summary>
internal static class ClockText
{
    public const string Pattern =
        @"(?<h>[0-9]{1,2})(?::(?<m>[0-9]{2})(?::(?<s>[0-9]{2})(?:[.,](?<f>[0-9]+))?)?(?:\s*(?<half>[AaPp])\.?[Mm]\.?)?|\s*(?<half>[AaPp])\.?[Mm]\.?)";

    /// <summary>No date, time or duration is longer, and the bound keeps patterns away from a client's megabytes.</summary>
    public const int LongestText = 100;

    public static readonly Problem TooPrecise = Problem.Range(
        "Must have at most seven digits after the seconds' point."
    );

    /// <summary>Reads the groups of <see cref="Pattern"/>.</summary>
    public static Problem? Read(Match match, Problem invalid, out long ticks)
    {
        var (hour, minute, second) = (Number(match, "h"), Number(match, "m"), Number(match, "s"));
        var half = match.Groups["half"];
        var isValid = minute < 60 && second < 60 && (half.Success ? hour is >= 1 and <= 12 : hour < 24);
        hour = half.Success ? (hour % 12) + (half.Value is "p" or "P" ? 12 : 0) : hour;
        var isExact = TryReadFraction(match.Groups["f"].Value, out var fraction);
        ticks = new TimeSpan(hour, minute, second).Ticks + fraction;
        return !isValid ? invalid
            : isExact ? null
            : TooPrecise;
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

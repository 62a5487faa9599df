using System.Globalization;
using System.Text.RegularExpressions;

namespace PatchDelta.Values;

/// <summary>A day as text, with or without a time and an offset.</summary>
internal static class MomentText
{
    private static readonly Problem OutOfRange = Problem.Range(
        "Must be an instant in the years 1 to 9999, with an offset of at most 14 hours."
    );

    private static readonly Regex WithTime = new(
        @"\A(?<date>.+?)(?:[Tt]|,?\s+(?:at\s+)?)"
            + ClockText.Pattern
            + @"\s*(?<zone>[Zz]|UTC|GMT|(?:UTC|GMT)?(?<sign>[-+])(?<zh>[0-9]{2})(?::?(?<zm>[0-5][0-9]))?)?\z",
        RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture
    );

    public static Problem? Read(
        string text,
        CultureInfo? culture,
        Problem invalid,
        out DateTime clock,
        out TimeSpan? offset
    )
    {
        if (IsoMoment.TryRead(text, out clock, out offset))
        {
            return null;
        }

        text = text.Trim();
        if (text.Length > ClockText.LongestText || !text.Any(char.IsDigit))
        {
            return invalid;
        }

        if (WithTime.Match(text) is not { Success: true } match)
        {
            return CalendarText.Read(text, culture, invalid, out clock);
        }

        var timeProblem = ClockText.Read(match, invalid, out var ticks);
        var dayProblem = CalendarText.Read(match.Groups["date"].Value, culture, invalid, out clock);
        if ((dayProblem ?? timeProblem) is { } problem)
        {
            return problem;
        }

        clock = clock.AddTicks(ticks);
        if (!match.Groups["zone"].Success)
        {
            return null;
        }

        var size = new TimeSpan(ClockText.Number(match, "zh"), ClockText.Number(match, "zm"), 0);
        offset = match.Groups["sign"].Value == "-" ? -size : size;
        var utcTicks = clock.Ticks - offset.Value.Ticks;
        var isInstant = utcTicks >= 0 && utcTicks <= DateTime.MaxValue.Ticks;
        var isOffset = size <= TimeSpan.FromHours(14);
        return isInstant && isOffset ? null : OutOfRange;
    }
}

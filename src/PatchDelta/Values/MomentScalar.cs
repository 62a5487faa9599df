using System.Globalization;
using System.Text.RegularExpressions;
using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

/// <summary>Reads a day, with or without a time and an offset, for the types that hold one.</summary>
internal abstract class MomentScalar<T>(string expectation, CultureInfo? culture) : Scalar<T>(expectation)
{
    protected Problem? ReadMoment(JValue token, out DateTime clock, out TimeSpan? offset)
    {
        (clock, offset) = (default, null);
        switch (token.Value)
        {
            case DateTime time:
                clock = DateTime.SpecifyKind(ValueText.WithoutLocalZone(time), DateTimeKind.Unspecified);
                offset = time.Kind == DateTimeKind.Unspecified ? null : TimeSpan.Zero;
                return null;
            case DateTimeOffset time:
                (clock, offset) = (time.DateTime, time.Offset);
                return null;
            default:
                return TextOf(token) is { } text
                    ? MomentText.Read(text, culture, WrongFormat, out clock, out offset)
                    : WrongType;
        }
    }
}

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
        if (TryReadIso(text, out clock, out offset))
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
        if ((CalendarText.Read(match.Groups["date"].Value, culture, invalid, out clock) ?? timeProblem) is { } problem)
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
        return size <= TimeSpan.FromHours(14) && utcTicks >= 0 && utcTicks <= DateTime.MaxValue.Ticks
            ? null
            : OutOfRange;
    }

    /// <summary>What nearly every client and SQLite column holds, read without a pattern: <c>yyyy-MM-dd[THH:mm:ss[.f][Z]]</c>.</summary>
    private static bool TryReadIso(string text, out DateTime clock, out TimeSpan? offset)
    {
        (clock, offset) = (default, null);
        var isUtc = text.Length >= 20 && text[text.Length - 1] == 'Z';
        var length = text.Length - (isUtc ? 1 : 0);
        if (
            length is not (10 or 19 or (>= 21 and <= 27))
            || text[4] != '-'
            || text[7] != '-'
            || (length > 10 && (text[10] is not ('T' or ' ') || text[13] != ':' || text[16] != ':'))
            || (length > 19 && text[19] != '.')
        )
        {
            return false;
        }

        var (year, month, day) = (Digits(text, 0, 4), Digits(text, 5, 2), Digits(text, 8, 2));
        var (hour, minute, second) =
            length > 10 ? (Digits(text, 11, 2), Digits(text, 14, 2), Digits(text, 17, 2)) : (0, 0, 0);
        var fraction = length > 19 ? Digits(text, 20, length - 20) : 0;
        if (
            year < 1
            || month is < 1 or > 12
            || day < 1
            || day > DateTime.DaysInMonth(year, month)
            || (hour | minute | second | fraction) < 0
            || hour > 23
            || minute > 59
            || second > 59
        )
        {
            return false;
        }

        for (var i = length; i < 27 && fraction > 0; i++)
        {
            fraction *= 10;
        }

        clock = new DateTime(year, month, day, hour, minute, second).AddTicks(fraction);
        offset = isUtc ? TimeSpan.Zero : null;
        return true;
    }

    private static int Digits(string text, int start, int count)
    {
        var number = 0;
        for (var i = start; i < start + count; i++)
        {
            if (text[i] is < '0' or > '9')
            {
                return -1;
            }

            number = (number * 10) + (text[i] - '0');
        }

        return number;
    }
}

using System.Globalization;

namespace PatchDelta.Values;

/// <summary>A day as text, with or without a time and an offset.</summary>
internal static class MomentText
{
    private static readonly Problem OutOfRange = Problem.Range(
        "Must be a date and time in the years 1 to 9999, with an offset of at most 14 hours."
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
        if (text.Length > ClockText.LongestText)
        {
            return invalid;
        }

        if (FindTime(text, invalid) is not { } time)
        {
            return CalendarText.Read(text, culture, invalid, out clock);
        }

        var dayProblem = CalendarText.Read(text.Substring(0, time.Start), culture, invalid, out clock);
        if ((dayProblem ?? time.Problem) is { } problem)
        {
            return problem;
        }

        clock = clock.AddTicks(time.Ticks);
        offset = time.Offset;
        return offset is null || IsInstant(clock, offset.Value) ? null : OutOfRange;
    }

    private static bool IsInstant(DateTime clock, TimeSpan offset)
    {
        var utcTicks = clock.Ticks - offset.Ticks;
        var isInRange = utcTicks >= 0 && utcTicks <= DateTime.MaxValue.Ticks;
        return isInRange && offset.Duration() <= TimeSpan.FromHours(14);
    }

    /// <summary>The longest ending that is a time. The day before it is on one line.</summary>
    private static Time? FindTime(string text, Problem invalid)
    {
        for (var start = 1; start < text.Length && text[start - 1] != '\n'; start++)
        {
            var mayFollowDay = text[start] is 'T' or 't' or ',' || char.IsWhiteSpace(text[start]);
            if (mayFollowDay && ReadTime(text, start, invalid) is { } time)
            {
                return time;
            }
        }

        return null;
    }

    private static Time? ReadTime(string text, int start, Problem invalid)
    {
        var cursor = new TextCursor(text, start);
        if (!TryTakeSeparator(ref cursor) || !ClockText.TryTake(ref cursor, invalid, out var ticks, out var problem))
        {
            return null;
        }

        cursor.TakeSpaces();
        return ZoneText.TryRead(cursor, out var offset) ? new Time(start, ticks, offset, problem) : null;
    }

    /// <summary>A T, or spaces that may have a comma before them and "at" after them.</summary>
    private static bool TryTakeSeparator(ref TextCursor cursor)
    {
        if (cursor.TakeInAnyCase('t'))
        {
            return true;
        }

        cursor.Take(',');
        if (!cursor.TakeSpaces())
        {
            return false;
        }

        return !cursor.Take("at") || cursor.TakeSpaces();
    }

    /// <summary>The time at the end of a text, which starts where the day ends.</summary>
    private sealed record Time(int Start, long Ticks, TimeSpan? Offset, Problem? Problem);
}

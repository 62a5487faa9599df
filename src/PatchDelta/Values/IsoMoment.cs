namespace PatchDelta.Values;

/// <summary>
/// What nearly every client and SQLite column holds, read without a pattern: <c>yyyy-MM-dd[THH:mm:ss[.f][Z]]</c>.
/// </summary>
internal static class IsoMoment
{
    private const int EndOfDay = 10;
    private const int EndOfSeconds = 19;
    private const int StartOfFraction = 20;
    private const int EndOfTicks = 27;

    /// <summary>False for any other text, which may still be a moment.</summary>
    public static bool TryRead(string text, out DateTime clock, out TimeSpan? offset)
    {
        clock = default;
        offset = null;
        var isUtc = text.Length > EndOfSeconds && text[text.Length - 1] == 'Z';
        var length = isUtc ? text.Length - 1 : text.Length;
        if (!HasLayout(text, length))
        {
            return false;
        }

        var year = Digits(text, 0, 4);
        var month = Digits(text, 5, 2);
        var day = Digits(text, 8, 2);
        if (!CalendarText.IsDay(year, month, day) || !TryReadTime(text, length, out var ticks))
        {
            return false;
        }

        clock = new DateTime(year, month, day).AddTicks(ticks);
        offset = isUtc ? TimeSpan.Zero : null;
        return true;
    }

    private static bool HasLayout(string text, int length) =>
        length switch
        {
            EndOfDay => HasDayMarks(text),
            EndOfSeconds => HasDayMarks(text) && HasTimeMarks(text),
            > StartOfFraction and <= EndOfTicks => HasDayMarks(text) && HasTimeMarks(text) && text[EndOfSeconds] == '.',
            _ => false,
        };

    private static bool HasDayMarks(string text) => text[4] == '-' && text[7] == '-';

    private static bool HasTimeMarks(string text)
    {
        var followsDay = text[EndOfDay] is 'T' or ' ';
        return followsDay && text[13] == ':' && text[16] == ':';
    }

    private static bool TryReadTime(string text, int length, out long ticks)
    {
        ticks = 0;
        if (length == EndOfDay)
        {
            return true;
        }

        var hour = Digits(text, 11, 2);
        var minute = Digits(text, 14, 2);
        var second = Digits(text, 17, 2);
        var fraction = length > EndOfSeconds ? Digits(text, StartOfFraction, length - StartOfFraction) : 0;
        var isAllDigits = (hour | minute | second | fraction) >= 0;
        var isOnTheClock = hour < 24 && minute < 60 && second < 60;
        if (!isAllDigits || !isOnTheClock)
        {
            return false;
        }

        for (var i = length; i < EndOfTicks && fraction > 0; i++)
        {
            fraction *= 10;
        }

        ticks = new TimeSpan(hour, minute, second).Ticks + fraction;
        return true;
    }

    /// <summary>Negative if any character is no digit.</summary>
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

namespace PatchDelta.Values;

/// <summary>A time of day as text: <c>09:30</c>, <c>09:30:15.25</c>, <c>9:30 PM</c>, <c>9 p.m.</c></summary>
internal static class ClockText
{
    /// <summary>
    /// No date, time or duration is longer, and the bound keeps patterns away from a client's megabytes.
    /// </summary>
    public const int LongestText = 100;

    private const int DigitsOfTicks = 7;

    public static readonly Problem TooPrecise = Problem.Range("Must have at most seven decimal places in the seconds.");

    /// <summary>False if the text is not laid out as a time. One that is, such as 25:00, may have a problem.</summary>
    public static bool TryTake(ref TextCursor cursor, Problem invalid, out long ticks, out Problem? problem)
    {
        ticks = 0;
        problem = null;
        if (cursor.TakeDigits(2, out var hour) == 0)
        {
            return false;
        }

        var hasMinutes = TryTakePart(ref cursor, out var minute);
        var hasSeconds = TryTakePart(ref cursor, out var second);
        var isExact = true;
        var fraction = hasSeconds ? TakeFraction(ref cursor, out isExact) : 0;
        var isHour = hour < 24;
        if (TryTakeHalfOfDay(ref cursor, out var halfStart))
        {
            isHour = hour is >= 1 and <= 12;
            hour = halfStart + (hour % 12);
        }
        else if (!hasMinutes)
        {
            return false;
        }

        ticks = new TimeSpan(hour, minute, second).Ticks + fraction;
        var isTime = isHour && minute < 60 && second < 60;
        if (!isTime)
        {
            problem = invalid;
        }
        else if (!isExact)
        {
            problem = TooPrecise;
        }

        return true;
    }

    /// <summary>A colon and two digits.</summary>
    private static bool TryTakePart(ref TextCursor cursor, out int number)
    {
        var ahead = cursor;
        if (!ahead.Take(':') || ahead.TakeDigits(2, out number) != 2)
        {
            number = 0;
            return false;
        }

        cursor = ahead;
        return true;
    }

    private static int TakeFraction(ref TextCursor cursor, out bool isExact)
    {
        isExact = true;
        var ahead = cursor;
        var hasPoint = ahead.Take('.') || ahead.Take(',');
        if (!hasPoint || !TextCursor.IsDigit(ahead.Next))
        {
            return 0;
        }

        var digits = ahead.TakeDigits(DigitsOfTicks, out var ticks);
        for (; digits < DigitsOfTicks; digits++)
        {
            ticks *= 10;
        }

        while (ahead.TakeDigits(1, out var finer) == 1)
        {
            isExact &= finer == 0;
        }

        cursor = ahead;
        return ticks;
    }

    private static bool TryTakeHalfOfDay(ref TextCursor cursor, out int firstHour)
    {
        var ahead = cursor;
        ahead.TakeSpaces();
        var isAfternoon = ahead.TakeInAnyCase('p');
        firstHour = isAfternoon ? 12 : 0;
        if (!isAfternoon && !ahead.TakeInAnyCase('a'))
        {
            return false;
        }

        ahead.Take('.');
        if (!ahead.TakeInAnyCase('m'))
        {
            return false;
        }

        ahead.Take('.');
        cursor = ahead;
        return true;
    }
}

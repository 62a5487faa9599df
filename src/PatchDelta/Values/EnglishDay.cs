using System.Globalization;

namespace PatchDelta.Values;

/// <summary>
/// A day with its month in English, which every culture reads: <c>December 8, 1979</c>, <c>Sat, 8 Dec 79</c>,
/// <c>1979-Dec-8</c>. The layouts are those of <see cref="LocalDay"/>.
/// </summary>
internal static class EnglishDay
{
    /// <param name="text">With single spaces, and one after each comma.</param>
    /// <param name="day">The day.</param>
    /// <param name="hasCentury">False for a year of two digits.</param>
    public static bool TryRead(string text, out DateTime day, out bool hasCentury)
    {
        var cursor = new TextCursor(text);
        hasCentury = true;
        if (cursor.TakeDigits(4, out var year) == 4)
        {
            return TryReadAfterYear(cursor, year, out day);
        }

        cursor = new TextCursor(text);
        var weekday = TakeWeekday(ref cursor);
        if (!TryReadWithYearLast(cursor, out day, out hasCentury))
        {
            return false;
        }

        return weekday is null || weekday == day.DayOfWeek;
    }

    private static bool TryReadAfterYear(TextCursor cursor, int year, out DateTime day)
    {
        day = default;
        var mark = cursor.Next;
        if (!cursor.Take(' ') && !cursor.Take('-'))
        {
            // yyyyMMdd
            var isCompact = cursor.TakeDigits(4, out var rest) == 4 && cursor.IsAtEnd;
            return isCompact && TryCreate(year, rest / 100, rest % 100, out day);
        }

        var hasMonth = EnglishNames.TryTakeMonth(ref cursor, out var month, out var isShort);
        var fitsMark = isShort || mark == ' ';
        if (!hasMonth || !fitsMark || !cursor.Take(mark))
        {
            return false;
        }

        cursor.TakeDigits(2, out var dayOfMonth);
        return cursor.IsAtEnd && TryCreate(year, month, dayOfMonth, out day);
    }

    private static bool TryReadWithYearLast(TextCursor cursor, out DateTime day, out bool hasCentury)
    {
        day = default;
        var hasBoth = TextCursor.IsDigit(cursor.Next)
            ? TryTakeDayFirst(ref cursor, out var month, out var dayOfMonth)
            : TryTakeMonthFirst(ref cursor, out month, out dayOfMonth);
        var yearLength = cursor.TakeDigits(4, out var year);
        hasCentury = yearLength == 4;
        var endsWithYear = cursor.IsAtEnd && yearLength is 2 or 4;
        if (!hasBoth || !endsWithYear)
        {
            return false;
        }

        year = hasCentury ? year : CultureInfo.InvariantCulture.Calendar.ToFourDigitYear(year);
        return TryCreate(year, month, dayOfMonth, out day);
    }

    /// <summary>What comes before the year in <c>Dec 8, 1979</c> and <c>Dec 8 1979</c>.</summary>
    private static bool TryTakeMonthFirst(ref TextCursor cursor, out int month, out int dayOfMonth)
    {
        dayOfMonth = 0;
        if (!EnglishNames.TryTakeMonth(ref cursor, out month, out _) || !cursor.Take(' '))
        {
            return false;
        }

        cursor.TakeDigits(2, out dayOfMonth);
        cursor.Take(',');
        return cursor.Take(' ');
    }

    /// <summary>
    /// What comes before the year in <c>8 Dec 1979</c>, <c>8 Dec, 1979</c>, <c>8. Dec 1979</c> and <c>8-Dec-1979</c>.
    /// </summary>
    private static bool TryTakeDayFirst(ref TextCursor cursor, out int month, out int dayOfMonth)
    {
        month = 0;
        cursor.TakeDigits(2, out dayOfMonth);
        if (cursor.Take('-'))
        {
            return EnglishNames.TryTakeMonth(ref cursor, out month, out _) && cursor.Take('-');
        }

        var hasPoint = cursor.Take('.');
        if (!cursor.Take(' ') || !EnglishNames.TryTakeMonth(ref cursor, out month, out _))
        {
            return false;
        }

        if (!hasPoint)
        {
            cursor.Take(',');
        }

        return cursor.Take(' ');
    }

    /// <summary>Only a short name may go without its comma.</summary>
    private static DayOfWeek? TakeWeekday(ref TextCursor cursor)
    {
        var ahead = cursor;
        if (!EnglishNames.TryTakeWeekday(ref ahead, out var weekday, out var isShort))
        {
            return null;
        }

        var isSetOff = ahead.Take(',') || isShort;
        if (!isSetOff || !ahead.Take(' '))
        {
            return null;
        }

        cursor = ahead;
        return weekday;
    }

    private static bool TryCreate(int year, int month, int dayOfMonth, out DateTime day)
    {
        var exists = CalendarText.IsDay(year, month, dayOfMonth);
        day = exists ? new DateTime(year, month, dayOfMonth) : default;
        return exists;
    }
}

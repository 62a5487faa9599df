using System.Globalization;

namespace PatchDelta.Values;

/// <summary>A day as text. It needs a year, a month and a day, and one way to tell them apart.</summary>
internal static class CalendarText
{
    private static readonly Problem AmbiguousOrder = Problem.Ambiguous(
        "It is not clear which number is the day and which is the month. Send yyyy-MM-dd."
    );
    private static readonly Problem AmbiguousYear = Problem.Ambiguous("The year needs four digits. Send yyyy-MM-dd.");
    private static readonly string[] OrdinalEndings = ["st", "nd", "rd", "th"];

    public static Problem? Read(string text, CultureInfo? culture, Problem invalid, out DateTime day) =>
        NumericDay.TryRead(text, out var numbers)
            ? ReadNumeric(numbers, culture, invalid, out day)
            : ReadNamed(text, culture, invalid, out day);

    public static bool IsDay(int year, int month, int day)
    {
        var isMonth = year >= 1 && month is >= 1 and <= 12;
        return isMonth && day >= 1 && day <= DateTime.DaysInMonth(year, month);
    }

    /// <summary>A year of four digits counts before one of two, and English before the culture's language.</summary>
    private static Problem? ReadNamed(string text, CultureInfo? culture, Problem invalid, out DateTime day)
    {
        var isEnglish = EnglishDay.TryRead(text, out day, out var hasCentury);
        if (!isEnglish)
        {
            // Most texts are tidy as they come, and tidying one costs as much as reading it.
            text = Tidy(text);
            isEnglish = EnglishDay.TryRead(text, out day, out hasCentury);
        }

        if (isEnglish && hasCentury)
        {
            return null;
        }

        if (culture is null)
        {
            return isEnglish ? AmbiguousYear : invalid;
        }

        var found = LocalDay.ReadWithCentury(text, culture);
        found ??= isEnglish ? day : LocalDay.ReadWithShortYear(text, culture);
        day = found.GetValueOrDefault();
        return found is null ? invalid : null;
    }

    /// <summary>
    /// Drops the endings of ordinals, and leaves one space for several and after each comma. The framework's
    /// AllowInnerWhite would also let one be missing, and read "December 1979" as the 19th.
    /// </summary>
    private static string Tidy(string text)
    {
        var tidy = new char[text.Length * 2];
        var length = 0;
        var cursor = new TextCursor(text);
        while (!cursor.IsAtEnd)
        {
            var character = cursor.TakeNext();
            if (character == ',')
            {
                tidy[length++] = character;
                character = ' ';
            }

            if (char.IsWhiteSpace(character))
            {
                character = ' ';
                cursor.TakeSpaces();
            }
            else if (TextCursor.IsDigit(character) && char.IsLower(cursor.Next))
            {
                SkipOrdinalEnding(ref cursor);
            }

            tidy[length++] = character;
        }

        return new string(tidy, 0, length);
    }

    private static void SkipOrdinalEnding(ref TextCursor cursor)
    {
        foreach (var ending in OrdinalEndings)
        {
            if (cursor.Take(ending))
            {
                return;
            }
        }
    }

    private static Problem? ReadNumeric(NumericDay numbers, CultureInfo? culture, Problem invalid, out DateTime day)
    {
        var (a, b, c, firstLength, lastLength) = numbers;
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
}

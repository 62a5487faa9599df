using System.Globalization;

namespace PatchDelta.Values;

/// <summary>Months and weekdays in English, in any letter case: whole, or their first three letters.</summary>
internal static class EnglishNames
{
    private const int ShortLength = 3;

    private static readonly Name[] Months = Split(DateTimeFormatInfo.InvariantInfo.MonthNames);
    private static readonly Name[] Weekdays = Split(DateTimeFormatInfo.InvariantInfo.DayNames);

    public static bool TryTakeMonth(ref TextCursor cursor, out int month, out bool isShort)
    {
        month = Take(ref cursor, Months, out isShort) + 1;
        return month > 0;
    }

    public static bool TryTakeWeekday(ref TextCursor cursor, out DayOfWeek weekday, out bool isShort)
    {
        var index = Take(ref cursor, Weekdays, out isShort);
        weekday = (DayOfWeek)index;
        return index >= 0;
    }

    /// <summary>The index of the name, or -1.</summary>
    private static int Take(ref TextCursor cursor, Name[] names, out bool isShort)
    {
        var initial = char.ToLowerInvariant(cursor.Next);
        for (var i = 0; i < names.Length; i++)
        {
            var name = names[i];
            if (name.Initial == initial && cursor.TakeInAnyCase(name.Start))
            {
                isShort = name.Rest.Length == 0 || !cursor.TakeInAnyCase(name.Rest);
                return i;
            }
        }

        isShort = false;
        return -1;
    }

    // The thirteenth month has an empty name.
    private static Name[] Split(string[] names) =>
        [
            .. from name in names
            where name.Length > 0
            let lower = name.ToLowerInvariant()
            select new Name(lower[0], lower.Substring(0, ShortLength), lower.Substring(ShortLength)),
        ];

    private sealed record Name(char Initial, string Start, string Rest);
}

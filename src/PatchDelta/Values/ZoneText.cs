namespace PatchDelta.Values;

/// <summary>An offset as text: <c>Z</c>, <c>UTC</c>, <c>+01</c>, <c>-0330</c>, <c>GMT+01:00</c>.</summary>
internal static class ZoneText
{
    /// <summary>Reads the rest of the text. The offset is null if nothing is left.</summary>
    public static bool TryRead(TextCursor cursor, out TimeSpan? offset)
    {
        offset = null;
        if (cursor.IsAtEnd)
        {
            return true;
        }

        offset = TimeSpan.Zero;
        if (cursor.TakeInAnyCase('z'))
        {
            return cursor.IsAtEnd;
        }

        var isNamed = cursor.Take("UTC") || cursor.Take("GMT");
        if (isNamed && cursor.IsAtEnd)
        {
            return true;
        }

        var isBehind = cursor.Take('-');
        var hasSign = isBehind || cursor.Take('+');
        if (!hasSign || !TryReadSize(cursor, out var size))
        {
            return false;
        }

        offset = isBehind ? -size : size;
        return true;
    }

    private static bool TryReadSize(TextCursor cursor, out TimeSpan size)
    {
        var hasHours = cursor.TakeDigits(2, out var hours) == 2;
        size = new TimeSpan(hours, 0, 0);
        if (!hasHours || cursor.IsAtEnd)
        {
            return hasHours;
        }

        cursor.Take(':');
        var hasMinutes = cursor.TakeDigits(2, out var minutes) == 2 && minutes < 60;
        size = new TimeSpan(hours, minutes, 0);
        return hasMinutes && cursor.IsAtEnd;
    }
}

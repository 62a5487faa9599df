namespace PatchDelta.Values;

/// <summary>Three numbers with the same mark between them, such as <c>12/25/1979</c> or <c>25. 12. 79</c>.</summary>
internal readonly record struct NumericDay(int First, int Middle, int Last, int FirstLength, int LastLength)
{
    public static bool TryRead(string text, out NumericDay numbers)
    {
        numbers = default;
        var cursor = new TextCursor(text);
        var firstLength = cursor.TakeDigits(4, out var first);
        var mark = cursor.Next;
        if (firstLength == 0 || mark is not ('-' or '/' or '.'))
        {
            return false;
        }

        if (TakePart(ref cursor, mark, 2, out var middle) == 0)
        {
            return false;
        }

        var lastLength = TakePart(ref cursor, mark, 4, out var last);
        numbers = new NumericDay(first, middle, last, firstLength, lastLength);
        return lastLength > 0 && cursor.IsAtEnd;
    }

    /// <summary>The mark, perhaps a space, and digits. Gives how many digits there were.</summary>
    private static int TakePart(ref TextCursor cursor, char mark, int mostDigits, out int number)
    {
        number = 0;
        if (!cursor.Take(mark))
        {
            return 0;
        }

        cursor.Take(' ');
        return cursor.TakeDigits(mostDigits, out number);
    }
}

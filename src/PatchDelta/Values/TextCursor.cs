namespace PatchDelta.Values;

/// <summary>A place in a text. Each step moves past what it finds, and stays where it is if it finds nothing.</summary>
internal struct TextCursor(string text, int position = 0)
{
    public int Position { get; private set; } = position;

    public readonly bool IsAtEnd => Position == text.Length;

    /// <summary>The null character at the end.</summary>
    public readonly char Next => Position < text.Length ? text[Position] : '\0';

    public static bool IsDigit(char character) => character is >= '0' and <= '9';

    public char TakeNext() => text[Position++];

    public bool Take(char expected)
    {
        if (IsAtEnd || Next != expected)
        {
            return false;
        }

        Position++;
        return true;
    }

    public bool Take(string expected)
    {
        var ahead = this;
        foreach (var character in expected)
        {
            if (!ahead.Take(character))
            {
                return false;
            }
        }

        this = ahead;
        return true;
    }

    /// <param name="lowerCase">A letter from a to z.</param>
    public bool TakeInAnyCase(char lowerCase)
    {
        const int LowerCaseBit = 0x20;
        if ((Next | LowerCaseBit) != lowerCase)
        {
            return false;
        }

        Position++;
        return true;
    }

    /// <param name="lowerCase">Letters from a to z.</param>
    public bool TakeInAnyCase(string lowerCase)
    {
        var ahead = this;
        foreach (var letter in lowerCase)
        {
            if (!ahead.TakeInAnyCase(letter))
            {
                return false;
            }
        }

        this = ahead;
        return true;
    }

    public bool TakeSpaces()
    {
        var start = Position;
        while (char.IsWhiteSpace(Next))
        {
            Position++;
        }

        return Position > start;
    }

    /// <summary>Gives how many digits there were.</summary>
    public int TakeDigits(int most, out int number)
    {
        number = 0;
        var count = 0;
        for (; count < most && IsDigit(Next); count++)
        {
            number = (number * 10) + (Next - '0');
            Position++;
        }

        return count;
    }
}

using System.Text.RegularExpressions;

namespace PatchDelta.Values;

/// <summary>Numbers as people write them, with a decimal comma or with separators between groups of digits.</summary>
internal static class GroupedNumber
{
    public static readonly Problem Ambiguous = Problem.Ambiguous(
        "The comma could be a decimal or a thousands separator. Send a JSON number, such as 1500 or 1.5."
    );

    private const int LongestText = 100;

    // Groups of three, or India's groups of two before the last three.
    private static readonly Regex Whole = new(
        @"\A[-+]?(?:[0-9]+|[1-9][0-9]{0,2}(?<s>[., '\u2019\u00A0\u202F])(?:[0-9]{3}\k<s>)*[0-9]{3}"
            + @"|[1-9][0-9]?,(?:[0-9]{2},)+[0-9]{3})\z",
        RegexOptions.CultureInvariant
    );

    /// <summary>
    /// The plain form of <paramref name="text"/> if <paramref name="mark"/> can be its decimal mark, else null.
    /// </summary>
    public static string? Read(string text, char mark)
    {
        if (text.Length is 0 or > LongestText || !IsDigit(text[text.Length - 1]))
        {
            return null;
        }

        var parts = text.Split(mark);
        if (parts.Length > 2 || !Whole.IsMatch(parts[0]))
        {
            return null;
        }

        var whole = new string([.. parts[0].Where(c => IsDigit(c) || c == '-')]);
        if (parts.Length == 1)
        {
            return whole;
        }

        var fraction = parts[1];
        var isFraction = fraction.Length > 0 && fraction.All(IsDigit);
        return isFraction ? whole + "." + fraction : null;
    }

    private static bool IsDigit(char c) => c is >= '0' and <= '9';
}

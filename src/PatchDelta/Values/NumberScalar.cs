using System.Globalization;
using System.Text.RegularExpressions;
using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

/// <summary>Finds the one number in a JSON number or in text such as <c>1.234,56</c>.</summary>
internal abstract class NumberScalar<T>(string expectation, CultureInfo? culture) : Scalar<T>(expectation)
{
    /// <summary>Gives the number, and its text with a point for the decimal mark and no grouping.</summary>
    protected Problem? ReadNumber(JValue token, out ExactNumber number, out string text)
    {
        number = default;
        var sent = TextOf(token)?.Trim() ?? ExactNumber.TextOf(token);
        text = sent ?? "";
        if (sent is null)
        {
            return WrongType;
        }

        if (ExactNumber.TryParse(text, out number))
        {
            return null;
        }

        var (withPoint, withComma) = (GroupedNumber.Read(sent, '.'), GroupedNumber.Read(sent, ','));
        if (withPoint is not null && withComma is not null && withPoint != withComma)
        {
            if (culture is null)
            {
                return GroupedNumber.Ambiguous;
            }

            withPoint = culture.NumberFormat.NumberDecimalSeparator == "," ? null : withPoint;
        }

        text = withPoint ?? withComma ?? "";
        return ExactNumber.TryParse(text, out number) ? null : WrongFormat;
    }
}

/// <summary>Numbers as people write them, with a decimal comma or with separators between groups of digits.</summary>
internal static class GroupedNumber
{
    public static readonly Problem Ambiguous = Problem.Ambiguous(
        "The comma can be read in two ways. Send a JSON number, such as 1500 or 1.5."
    );

    private const int LongestText = 100;

    // Groups of three, or India's groups of two before the last three.
    private static readonly Regex Whole = new(
        @"\A[-+]?(?:[0-9]+|[1-9][0-9]{0,2}(?<s>[., '\u2019\u00A0\u202F])(?:[0-9]{3}\k<s>)*[0-9]{3}|[1-9][0-9]?,(?:[0-9]{2},)+[0-9]{3})\z",
        RegexOptions.CultureInvariant
    );

    /// <summary>The plain form of <paramref name="text"/> if <paramref name="mark"/> can be its decimal mark, else null.</summary>
    public static string? Read(string text, char mark)
    {
        if (text.Length is 0 or > LongestText || !IsDigit(text[text.Length - 1]))
        {
            return null;
        }

        var parts = text.Split(mark);
        if (
            parts.Length > 2
            || !Whole.IsMatch(parts[0])
            || (parts.Length == 2 && (parts[1].Length == 0 || !parts[1].All(IsDigit)))
        )
        {
            return null;
        }

        return new string([.. parts[0].Where(c => IsDigit(c) || c == '-')]) + (parts.Length == 2 ? "." + parts[1] : "");
    }

    private static bool IsDigit(char c) => c is >= '0' and <= '9';
}

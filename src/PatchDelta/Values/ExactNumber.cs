using System.Globalization;
using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

/// <summary>
/// A decimal number of any size: <see cref="Digits"/> times ten to the <see cref="Exponent"/>. The form is unique, so
/// equal numbers are equal records, and the work is linear in the text even for <c>1e999999999</c>.
/// </summary>
/// <param name="IsNegative">False for zero.</param>
/// <param name="Digits">With no zero at either end; empty for zero.</param>
/// <param name="Exponent">The power of ten.</param>
internal readonly record struct ExactNumber(bool IsNegative, string Digits, long Exponent)
{
    private const long LargestExponent = long.MaxValue / 100;
    private const string LargestDecimal = "79228162514264337593543950335";

    public bool IsWhole => Exponent >= 0;

    /// <summary>The text of a number token of any kind, or null for another token.</summary>
    public static string? TextOf(JValue token)
    {
        var isNumber = token.Type is JTokenType.Integer or JTokenType.Float or JTokenType.Raw;
        if (!isNumber || token.Value is not { } value)
        {
            return null;
        }

        return value is Enum ? TextOf(ValueText.ToToken(value)) : ValueText.Of(value);
    }

    /// <summary>Reads JSON's number syntax, and also <c>+1</c>, <c>01</c> and <c>.5</c>.</summary>
    public static bool TryParse(string text, out ExactNumber number)
    {
        number = default;
        var at = 0;
        var isNegative = TakeSign(text, ref at) == '-';
        var whole = TakeDigits(text, ref at);
        var fraction = "";
        if (at < text.Length && text[at] == '.')
        {
            at++;
            fraction = TakeDigits(text, ref at);
            if (fraction.Length == 0)
            {
                return false;
            }
        }

        if (whole.Length + fraction.Length == 0)
        {
            return false;
        }

        if (!TryTakeExponent(text, ref at, out var exponent) || at != text.Length)
        {
            return false;
        }

        var padded = (whole + fraction).TrimStart('0');
        var digits = padded.TrimEnd('0');
        var trailingZeros = padded.Length - digits.Length;
        number =
            digits.Length == 0
                ? new(false, "", 0)
                : new(isNegative, digits, exponent - fraction.Length + trailingZeros);
        return true;
    }

    /// <summary>False when a <c>decimal</c> would overflow or round.</summary>
    public bool TryToDecimal(out decimal value)
    {
        value = 0;
        if (Exponent < -28 || Digits.Length + Math.Max(Exponent, 0) > LargestDecimal.Length)
        {
            return false;
        }

        var mantissa = Digits + new string('0', (int)Math.Max(Exponent, 0));
        var fits = mantissa.Length < LargestDecimal.Length || string.CompareOrdinal(mantissa, LargestDecimal) <= 0;
        return fits && decimal.TryParse(ToString(), NumberStyles.Float, CultureInfo.InvariantCulture, out value);
    }

    public override string ToString()
    {
        if (Digits.Length == 0)
        {
            return "0";
        }

        var sign = IsNegative ? "-" : "";
        return sign + Digits + "e" + Exponent.ToString(CultureInfo.InvariantCulture);
    }

    private static char? TakeSign(string text, ref int at)
    {
        var hasSign = at < text.Length && text[at] is '-' or '+';
        return hasSign ? text[at++] : null;
    }

    private static string TakeDigits(string text, ref int at)
    {
        var start = at;
        while (at < text.Length && text[at] is >= '0' and <= '9')
        {
            at++;
        }

        return text.Substring(start, at - start);
    }

    private static bool TryTakeExponent(string text, ref int at, out long exponent)
    {
        exponent = 0;
        if (at == text.Length || text[at] is not ('e' or 'E'))
        {
            return true;
        }

        at++;
        var isNegative = TakeSign(text, ref at) == '-';
        var digits = TakeDigits(text, ref at);
        foreach (var digit in digits)
        {
            exponent = Math.Min((exponent * 10) + (digit - '0'), LargestExponent);
        }

        exponent = isNegative ? -exponent : exponent;
        return digits.Length > 0;
    }
}

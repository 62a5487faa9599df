using System.Globalization;
using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

internal sealed class DecimalScalar(CultureInfo? culture) : NumberScalar<decimal>("Must be a number.", culture)
{
    private static readonly Problem OutOfRange = Problem.Range(
        "Must be a number of at most 28 digits, with at most 28 of them after the point."
    );

    public override Problem? Read(JValue token, out decimal value)
    {
        switch (token.Value)
        {
            case decimal exact:
                value = exact;
                return null;
            case long whole:
                value = whole;
                return null;
            case double near when TryCastExactly(near, out value):
                return null;
        }

        value = 0;
        if (ReadNumber(token, out var number, out var text) is { } problem)
        {
            return problem;
        }

        if (!number.TryToDecimal(out value))
        {
            return OutOfRange;
        }

        value = WithScaleOf(text, value);
        return null;
    }

    /// <summary>The cast keeps 15 digits, which is all of them if it casts back.</summary>
    private static bool TryCastExactly(double near, out decimal value)
    {
        var isInRange = Math.Abs(near) is >= 1e-7 and < 1e15;
        value = isInRange ? (decimal)near : 0;
        return isInRange && (double)value == near;
    }

    /// <summary>The text also has the scale: 20.00 stays 20.00.</summary>
    private static decimal WithScaleOf(string text, decimal value)
    {
        if (value == 0)
        {
            return value;
        }

        var isRead = decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var scaled);
        return isRead && scaled == value ? scaled : value;
    }
}

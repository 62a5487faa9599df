using System.Globalization;
using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

internal sealed class DecimalScalar(CultureInfo? culture) : NumberScalar<decimal>("Must be a number.", culture)
{
    private static readonly Problem OutOfRange = Problem.Range("Must be a number of at most 28 digits, with at most 28 of them after the point.");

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

        // The text also has the scale: 20.00 stays 20.00.
        if (value != 0 && decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var scaled) && scaled == value)
        {
            value = scaled;
        }

        return null;
    }
}

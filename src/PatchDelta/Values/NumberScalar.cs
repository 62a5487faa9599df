using System.Globalization;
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

        var withPoint = GroupedNumber.Read(sent, '.');
        var withComma = GroupedNumber.Read(sent, ',');
        var readsBothWays = withPoint is not null && withComma is not null;
        if (readsBothWays && withPoint != withComma)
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

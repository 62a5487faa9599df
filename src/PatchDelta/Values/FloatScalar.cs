using System.Globalization;
using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

internal sealed class FloatScalar<T>(FloatScalar<T>.Parser parse, Func<T, double> widen, CultureInfo? culture)
    : NumberScalar<T>("Must be a number.", culture)
    where T : struct
{
    private readonly Problem _outOfRange = Problem.Range(
        $"Must be a number within the range of a {(typeof(T) == typeof(float) ? 32 : 64)}-bit floating-point value."
    );

    public delegate bool Parser(string text, NumberStyles styles, IFormatProvider provider, out T value);

    public override Problem? Read(JValue token, out T value)
    {
        if (token.Value is T typed && IsFinite(widen(typed)))
        {
            value = typed;
            return null;
        }

        // Neither can be out of range.
        if (
            token.Value is long or decimal
            && TryParse(((IFormattable)token.Value).ToString(null, CultureInfo.InvariantCulture), out value)
        )
        {
            return null;
        }

        value = default;
        if (ReadNumber(token, out var number, out _) is { } problem)
        {
            return problem;
        }

        // Parsing digits rounds correctly, which a cast from decimal does not.
        if (!TryParse(number.ToString(), out value) || !IsFinite(widen(value)))
        {
            return _outOfRange;
        }

        // A number that would become zero is lost, not rounded.
        var isLost = widen(value) == 0 && number.Digits.Length > 0;
        return isLost ? _outOfRange : null;
    }

    public override Problem? Check(object value) => IsFinite(widen((T)value)) ? null : _outOfRange;

    public override bool Echoes(JValue token, object current) => current.Equals(token.Value);

    private static bool IsFinite(double value) => !double.IsNaN(value) && !double.IsInfinity(value);

    private bool TryParse(string text, out T value) =>
        parse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value);
}

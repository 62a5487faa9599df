using System.Globalization;
using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

internal sealed class IntegerScalar<T>(long min, ulong max, Func<long, T> fromBits, CultureInfo? culture)
    : NumberScalar<T>("Must be a whole number.", culture)
    where T : struct
{
    private readonly Problem _outOfRange = Problem
        .Range(FormattableString.Invariant($"Must be a whole number from {min} to {max}."))
        .Breaking("range", ("min", min), ("max", max));

    public override Problem? Read(JValue token, out T value)
    {
        value = default;
        if (token.Value is long small && IsInRange(small))
        {
            value = fromBits(small);
            return null;
        }

        if (ReadNumber(token, out var number, out _) is { } problem)
        {
            return problem;
        }

        if (!number.IsWhole)
        {
            return WrongFormat;
        }

        if (!number.TryToDecimal(out var exact) || exact < min || exact > max)
        {
            return _outOfRange;
        }

        value = fromBits(exact < 0 ? (long)exact : (long)(ulong)exact);
        return null;
    }

    private bool IsInRange(long number) => number < 0 ? number >= min : (ulong)number <= max;
}

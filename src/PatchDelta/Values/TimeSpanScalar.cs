using System.Text.RegularExpressions;
using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

/// <summary>
/// Has its own patterns because <see cref="TimeSpan.Parse(string)"/> reads <c>26:00:00</c> as 26 days.
/// </summary>
internal sealed class TimeSpanScalar() : Scalar<TimeSpan>("Must be a duration, such as 01:30:00 or PT1H30M.")
{
    private const string Amount = "[0-9]+(?:[.,][0-9]+)?";

    private static readonly Problem NoUnit = Problem.Ambiguous(
        "Must have a unit, and cannot use months or years. Send a duration such as 01:30:00 or PT1H30M."
    );
    private static readonly Problem OutOfRange = Problem.Range("Must be a duration of at most 10675199 days.");

    private static readonly Regex Clock = new(
        @"\A(?<minus>-)?(?:(?<d>[0-9]+)\.(?<h>[01]?[0-9]|2[0-3])|(?<h>[0-9]+))"
            + @":(?<m>[0-5][0-9])(?::(?<s>[0-5][0-9](?:[.,][0-9]+)?))?\z",
        RegexOptions.CultureInvariant
    );

    private static readonly Regex Iso = new(
        $@"\A(?<minus>-)?P(?!\z)(?:(?<vague>{Amount})[YM]){{0,2}}(?:(?<w>{Amount})W)?(?:(?<d>{Amount})D)?"
            + $@"(?:T(?!\z)(?:(?<h>{Amount})H)?(?:(?<m>{Amount})M)?(?:(?<s>{Amount})S)?)?\z",
        RegexOptions.CultureInvariant | RegexOptions.IgnoreCase
    );

    private static readonly (string Group, long Ticks)[] Units =
    [
        ("w", 7 * TimeSpan.TicksPerDay),
        ("d", TimeSpan.TicksPerDay),
        ("h", TimeSpan.TicksPerHour),
        ("m", TimeSpan.TicksPerMinute),
        ("s", TimeSpan.TicksPerSecond),
    ];

    public override Problem? Read(JValue token, out TimeSpan value)
    {
        if (token.Value is TimeSpan typed)
        {
            value = typed;
            return null;
        }

        value = default;
        var text = TextOf(token)?.Trim() ?? ExactNumber.TextOf(token);
        if (text is null)
        {
            return WrongType;
        }

        if (ExactNumber.TryParse(text, out _))
        {
            return NoUnit;
        }

        var pattern = text.Contains(":") ? Clock : Iso;
        if (text.Length > ClockText.LongestText || pattern.Match(text) is not { Success: true } match)
        {
            return WrongFormat;
        }

        return HasYearsOrMonths(match) ? NoUnit : Sum(match, out value);
    }

    /// <summary>Years and months differ in length, unless there are none of them.</summary>
    private static bool HasYearsOrMonths(Match match)
    {
        var amounts = match.Groups["vague"].Captures.Cast<Capture>();
        return amounts.Any(amount => amount.Value.Any(digit => digit is >= '1' and <= '9'));
    }

    private static Problem? Sum(Match match, out TimeSpan value)
    {
        value = default;
        var ticks = 0m;
        foreach (var (group, unit) in Units.Where(u => match.Groups[u.Group].Success))
        {
            _ = ExactNumber.TryParse(match.Groups[group].Value.Replace(',', '.'), out var number);
            if (number.Exponent < -14)
            {
                return ClockText.TooPrecise;
            }

            if (!number.TryToDecimal(out var amount) || amount > 1e13m)
            {
                return OutOfRange;
            }

            ticks += amount * unit;
        }

        ticks = match.Groups["minus"].Success ? -ticks : ticks;
        if (ticks is < long.MinValue or > long.MaxValue)
        {
            return OutOfRange;
        }

        value = new TimeSpan(decimal.ToInt64(ticks));
        return ticks == value.Ticks ? null : ClockText.TooPrecise;
    }
}

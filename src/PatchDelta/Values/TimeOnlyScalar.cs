using System.Text.RegularExpressions;
using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

/// <typeparam name="T"><c>TimeOnly</c>, which netstandard2.0 cannot name.</typeparam>
internal sealed class TimeOnlyScalar<T>() : Scalar<T>("Must be a time of day, such as 09:30 or 21:30:15.")
    where T : struct
{
    private static readonly Func<TimeSpan, T> FromTimeSpan =
        (Func<TimeSpan, T>)Delegate.CreateDelegate(typeof(Func<TimeSpan, T>), typeof(T), "FromTimeSpan");
    private static readonly Regex Clock = new(@"\A" + ClockText.Pattern + @"\z", RegexOptions.CultureInvariant);

    public override Problem? Read(JValue token, out T value)
    {
        value = default;
        var text = token.Value is TimeSpan span ? ValueText.Of(span) : TextOf(token)?.Trim();
        if (text is null)
        {
            return WrongType;
        }

        if (text.Length > ClockText.LongestText || Clock.Match(text) is not { Success: true } match)
        {
            return WrongFormat;
        }

        var problem = ClockText.Read(match, WrongFormat, out var ticks);
        value = problem is null ? FromTimeSpan(new TimeSpan(ticks)) : default;
        return problem;
    }
}

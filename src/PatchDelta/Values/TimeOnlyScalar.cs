using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

/// <typeparam name="T"><c>TimeOnly</c>, which netstandard2.0 cannot name.</typeparam>
internal sealed class TimeOnlyScalar<T>() : Scalar<T>("Must be a time of day, such as 09:30 or 21:30:15.")
    where T : struct
{
    private static readonly Func<TimeSpan, T> FromTimeSpan =
        (Func<TimeSpan, T>)Delegate.CreateDelegate(typeof(Func<TimeSpan, T>), typeof(T), "FromTimeSpan");

    public override Problem? Read(JValue token, out T value)
    {
        value = default;
        var text = token.Value is TimeSpan span ? ValueText.Of(span) : TextOf(token)?.Trim();
        if (text is null)
        {
            return WrongType;
        }

        if (text.Length > ClockText.LongestText)
        {
            return WrongFormat;
        }

        var cursor = new TextCursor(text);
        if (!ClockText.TryTake(ref cursor, WrongFormat, out var ticks, out var problem) || !cursor.IsAtEnd)
        {
            return WrongFormat;
        }

        value = problem is null ? FromTimeSpan(new TimeSpan(ticks)) : default;
        return problem;
    }
}

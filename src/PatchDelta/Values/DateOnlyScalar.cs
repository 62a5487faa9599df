using System.Globalization;
using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

/// <typeparam name="T"><c>DateOnly</c>, which netstandard2.0 cannot name.</typeparam>
/// <param name="culture">Settles ambiguous dates.</param>
internal sealed class DateOnlyScalar<T>(CultureInfo? culture)
    : MomentScalar<T>("Must be a date with no time of day, such as 2024-03-05.", culture)
    where T : struct
{
    private static readonly Func<DateTime, T> FromDateTime =
        (Func<DateTime, T>)Delegate.CreateDelegate(typeof(Func<DateTime, T>), typeof(T), "FromDateTime");

    public override Problem? Read(JValue token, out T value)
    {
        var problem = ReadMoment(token, out var clock, out _);
        value = FromDateTime(clock);
        if (problem is not null)
        {
            return problem;
        }

        return clock.TimeOfDay == TimeSpan.Zero ? null : WrongFormat;
    }
}

using System.Globalization;
using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

/// <summary>Reads a day, with or without a time and an offset, for the types that hold one.</summary>
internal abstract class MomentScalar<T>(string expectation, CultureInfo? culture) : Scalar<T>(expectation)
{
    protected Problem? ReadMoment(JValue token, out DateTime clock, out TimeSpan? offset)
    {
        clock = default;
        offset = null;
        switch (token.Value)
        {
            case DateTime time:
                clock = DateTime.SpecifyKind(ValueText.WithoutLocalZone(time), DateTimeKind.Unspecified);
                offset = time.Kind == DateTimeKind.Unspecified ? null : TimeSpan.Zero;
                return null;
            case DateTimeOffset time:
                clock = time.DateTime;
                offset = time.Offset;
                return null;
            default:
                return TextOf(token) is { } text
                    ? MomentText.Read(text, culture, WrongFormat, out clock, out offset)
                    : WrongType;
        }
    }
}

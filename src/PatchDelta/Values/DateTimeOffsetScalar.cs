using System.Globalization;
using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

internal sealed class DateTimeOffsetScalar(CultureInfo? culture)
    : MomentScalar<DateTimeOffset>(
        "Must be a date and time with an offset, such as 2024-03-05T10:00:00+01:00.",
        culture
    )
{
    private static readonly Problem NoOffset = Problem.Ambiguous(
        "Must end in Z or an offset, such as 2024-03-05T10:00:00+01:00."
    );

    public override Problem? Read(JValue token, out DateTimeOffset value)
    {
        value = default;
        if (ReadMoment(token, out var clock, out var offset) is { } problem)
        {
            return problem;
        }

        if (offset is null)
        {
            return NoOffset;
        }

        value = new DateTimeOffset(clock, offset.Value);
        return null;
    }

    public override bool Same(DateTimeOffset a, DateTimeOffset b) => a.EqualsExact(b);

    /// <summary>
    /// <c>JObject.Parse</c> turns a time with an offset into a local one, of which only the instant is known.
    /// </summary>
    public override bool Echoes(JValue token, object current) =>
        token.Value is DateTime { Kind: DateTimeKind.Local } local
        && local.ToUniversalTime() == ((DateTimeOffset)current).UtcDateTime;
}

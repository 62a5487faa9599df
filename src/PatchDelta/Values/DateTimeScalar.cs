using System.Globalization;
using Newtonsoft.Json.Linq;

namespace PatchDelta.Values;

internal sealed class DateTimeScalar(CultureInfo? culture)
    : MomentScalar<DateTime>("Must be a date, such as 2024-03-05 or 2024-03-05T10:00:00Z.", culture)
{
    public override Problem? Read(JValue token, out DateTime value)
    {
        if (token.Value is DateTime { Kind: not DateTimeKind.Local } typed)
        {
            value = typed;
            return null;
        }

        var problem = ReadMoment(token, out value, out var offset);
        if (problem is null && offset is { } known)
        {
            value = new DateTime(value.Ticks - known.Ticks, DateTimeKind.Utc);
        }

        return problem;
    }

    /// <summary>A local time is written with its offset, and so comes back as UTC.</summary>
    public override bool Echoes(JValue token, object current)
    {
        if (current is not DateTime { Kind: DateTimeKind.Local } local)
        {
            return false;
        }

        var isUtc = Read(token, out var sent) is null && sent.Kind == DateTimeKind.Utc;
        return isUtc && sent == local.ToUniversalTime();
    }
}

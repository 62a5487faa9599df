using System.Globalization;

namespace PatchDelta.Sql.Codecs;

internal static class TimeText
{
    public static TimeSpan CutToMicroseconds(TimeSpan span) =>
        TimeSpan.FromMicroseconds(span.Ticks / TimeSpan.TicksPerMicrosecond);

    /// <summary>A span as hours, which is how PostgreSQL and MySQL both read it.</summary>
    public static string Hours(TimeSpan span)
    {
        var ticks = Int128.Abs(span.Ticks);
        var sign = span.Ticks < 0 ? "-" : "";
        var hours = ticks / TimeSpan.TicksPerHour;
        var rest = new TimeOnly((long)(ticks % TimeSpan.TicksPerHour));
        return string.Create(CultureInfo.InvariantCulture, $"{sign}{hours:00}:{rest:mm:ss.FFFFFFF}");
    }
}

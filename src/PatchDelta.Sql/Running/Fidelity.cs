using System.Globalization;
using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Statements;
using PatchDelta.Values;

namespace PatchDelta.Sql.Running;

internal enum Kept
{
    /// <summary>Equal, but for a decimal column's scale, fractions of a second, or the offset of an instant.</summary>
    AsSent,

    /// <summary>Changed in one of the ways that a column's type changes what it cannot hold.</summary>
    Damaged,

    /// <summary>Changed in another way, which only a trigger does. That is the app's own rule, so it stands.</summary>
    Replaced,
}

/// <summary>Compares what was written with what was read back. Databases coerce some values without an error, and this is what finds them.</summary>
internal static class Fidelity
{
    public static Kept Of(Assignment assignment, Cell cell, Dialect dialect)
    {
        if (cell.IsUnreadable)
        {
            return Kept.Damaged;
        }

        if (assignment.Stored is HandledValue || assignment.Value is Enum && assignment.Value.Equals(cell.Value))
        {
            return Kept.AsSent;
        }

        if (
            assignment is { Value: Enum, Stored: not string }
            && cell.Raw is string name
            && !ExactNumber.TryParse(name, out _)
        )
        {
            throw new InvalidOperationException(
                $"'{assignment.Column.Path.Name}' is stored as a number, but its column holds names and took the number for another member. Nothing was written. Set options.Enums or AsEnum() to EnumStorage.Name."
            );
        }

        return Compare(assignment.Stored, cell.Stored, cell.Raw, cell.Kind, dialect);
    }

    private static Kept Compare(object? sent, object? kept, object? raw, ColumnKind kind, Dialect dialect) =>
        CompareByType(sent, kept, raw, dialect) is var outcome
        && outcome == Kept.Replaced
        && dialect.Damages(sent, kept, kind)
            ? Kept.Damaged
            : outcome;

    private static Kept CompareByType(object? sent, object? kept, object? raw, Dialect dialect) =>
        (sent, kept) switch
        {
            _ when Equals(sent, kept) => Kept.AsSent,
            (null, _) or (_, null) => Kept.Replaced,
            (string a, string b) => raw is Guid
                ? Guid.TryParse(a, out var id) && id.Equals(raw)
                    ? Kept.AsSent
                    : Kept.Damaged
                : DamagedIf(raw is not string),
            (byte[] a, byte[] b) => a.AsSpan().SequenceEqual(b)
                ? Kept.AsSent
                : DamagedIf(a.AsSpan().StartsWith(b) || b.AsSpan().StartsWith(a)),
            (DateTime a, DateTime b) => CompareTicks(a.Ticks, b.Ticks),
            (DateTimeOffset a, DateTimeOffset b) => CompareTicks(a.UtcTicks, b.UtcTicks),
            (TimeSpan a, TimeSpan b) => Math.Abs((decimal)a.Ticks - b.Ticks) < TimeSpan.TicksPerSecond
                ? Kept.AsSent
                : Kept.Damaged,
            (TimeOnly a, TimeOnly b) => Math.Abs(a.Ticks - b.Ticks) < TimeSpan.TicksPerSecond
                ? Kept.AsSent
                : DamagedIf(b == TimeOnly.MinValue),
            (JsonDocumentValue { Items: { } a }, JsonDocumentValue { Items: { } b }) => CompareItems(
                a,
                b,
                (Array)raw!,
                dialect
            ),
            (JsonDocumentValue a, JsonDocumentValue b) => JsonContent.Equal(a.Token, b.Token)
                ? Kept.AsSent
                : DamagedIf(raw is not string || DiffersOnlyInPrecision(a.Token, b.Token)),
            (bool or DateOnly or Guid, _) => Kept.Replaced,
            _ => CompareNumbers(sent, kept, raw),
        };

    private static Kept DamagedIf(bool isDamaged) => isDamaged ? Kept.Damaged : Kept.Replaced;

    private static Kept CompareItems(object?[] sent, object?[] kept, Array raw, Dialect dialect) =>
        sent.Length != kept.Length
            ? Kept.Replaced
            : sent.Select((item, i) => Compare(item, kept[i], raw.GetValue(i), ColumnKind.Other, dialect))
                .OrderBy(k =>
                    k switch
                    {
                        Kept.Damaged => 0,
                        Kept.Replaced => 1,
                        _ => 2,
                    }
                )
                .FirstOrDefault();

    /// <summary>A column of days or of minutes drops the rest.</summary>
    private static Kept CompareTicks(long sent, long kept)
    {
        var error = Math.Abs(sent - kept);
        return error < TimeSpan.TicksPerSecond
            ? Kept.AsSent
            : DamagedIf(
                (kept % TimeSpan.TicksPerDay == 0 && error < TimeSpan.TicksPerDay)
                    || (kept % TimeSpan.TicksPerMinute == 0 && error < TimeSpan.TicksPerMinute)
            );
    }

    /// <summary>A decimal column may round to its scale. An integer column that rounds, or a floating-point one that drops digits, may not.</summary>
    private static Kept CompareNumbers(object sent, object kept, object? raw)
    {
        var (a, b) = (
            Convert.ToDouble(sent, CultureInfo.InvariantCulture),
            Convert.ToDouble(kept, CultureInfo.InvariantCulture)
        );
        var error = sent is decimal exact ? (double)Math.Abs((exact / 2) - ((decimal)kept / 2)) * 2 : Math.Abs(a - b);
        return raw is decimal scaled && error < Math.Pow(10, -scaled.Scale)
            ? Kept.AsSent
            : DamagedIf(
                error <= Math.Abs(a) * 1e-5
                    || (error < 1 && raw is not decimal && (double.IsInteger(b) || raw is float))
            );
    }

    /// <summary>MySQL's JSON type keeps numbers as doubles.</summary>
    private static bool DiffersOnlyInPrecision(JToken sent, JToken kept) =>
        JsonContent.Equal(AsDoubles(sent), AsDoubles(kept));

    private static JArray AsDoubles(JToken token)
    {
        var copy = new JArray { JsonContent.Copy(token) };
        foreach (var value in copy.Descendants().OfType<JValue>())
        {
            if (
                ExactNumber.TextOf(value) is { } text
                && double.TryParse(text, CultureInfo.InvariantCulture, out var number)
            )
            {
                value.Value = number;
            }
        }

        return copy;
    }
}

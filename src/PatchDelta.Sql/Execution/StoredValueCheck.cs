using System.Globalization;
using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Statements;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.Sql.Execution;

/// <summary>
/// Compares what was written with what was read back. Databases coerce some values without an error, and this is what
/// finds them.
/// </summary>
internal static class StoredValueCheck
{
    public static ColumnOutcome Of(Assignment assignment, ColumnValue cell, Dialect dialect)
    {
        if (cell.IsUnreadable || dialect.SilentlyChangesRaw(assignment.Stored, cell.Raw))
        {
            return ColumnOutcome.Damaged;
        }

        var isSameEnum = assignment.Value is Enum && assignment.Value.Equals(cell.Value);
        if (isSameEnum || assignment.Stored is TypeHandlerValue)
        {
            return ColumnOutcome.Kept;
        }

        // The column holds what was sent, and yet that reads as another member.
        if (assignment is { Value: Enum, Stored: { } sent } && cell.Raw is { } raw && SpellsSame(sent, raw))
        {
            return ColumnOutcome.Damaged;
        }

        // A trigger has put another member there, which may be stored in another form.
        if (assignment.Value is Enum && assignment.Column.Codec is BuiltInCodec { Spelling.HoldsNumbers: false })
        {
            return ColumnOutcome.Replaced;
        }

        if (TookNumberForName(assignment, cell))
        {
            throw new InvalidOperationException(
                $"'{assignment.Column.Path.Name}' is mapped as a number, but its column holds names, "
                    + "and the database read the number as a different enum member. Nothing was written. "
                    + "Set options.Enums to EnumStorage.Name, or map the column with AsEnum(EnumStorage.Name)."
            );
        }

        return Compare(Unpadded(assignment), cell.Stored, cell.Raw, cell.Kind, dialect);
    }

    /// <summary>For a store that has two stored forms of one built-in type, and no cell.</summary>
    public static ColumnOutcome Compare(object sent, object kept, object raw, Dialect dialect) =>
        dialect.SilentlyChangesRaw(sent, raw)
            ? ColumnOutcome.Damaged
            : Compare(sent, kept, raw, ColumnKind.Other, dialect);

    /// <summary>A padded column cannot tell trailing spaces from its own, so they are no part of a value.</summary>
    private static object? Unpadded(Assignment assignment) =>
        assignment is { Stored: string text, Value: not char, Column.Facts.IsPadded: true }
            ? text.TrimEnd(' ')
            : assignment.Stored;

    private static bool SpellsSame(object sent, object raw) =>
        Convert.ToString(sent, CultureInfo.InvariantCulture) == Convert.ToString(raw, CultureInfo.InvariantCulture);

    private static bool TookNumberForName(Assignment assignment, ColumnValue cell)
    {
        var sentNumber = assignment is { Value: Enum, Stored: not string };
        var keptName = cell.Raw is string text && !ExactNumber.TryParse(text, out _);
        return sentNumber && keptName;
    }

    private static ColumnOutcome Compare(object? sent, object? kept, object? raw, ColumnKind kind, Dialect dialect)
    {
        var outcome = CompareByType(sent, kept, raw, dialect);
        return outcome == ColumnOutcome.Replaced ? DamagedIf(dialect.SilentlyChanges(sent, kept, kind)) : outcome;
    }

    private static ColumnOutcome CompareByType(object? sent, object? kept, object? raw, Dialect dialect) =>
        (sent, kept) switch
        {
            _ when Equals(sent, kept) => ColumnOutcome.Kept,
            (null, _) or (_, null) => ColumnOutcome.Replaced,
            (string a, string) => CompareText(a, raw),
            (byte[] a, byte[] b) => CompareBytes(a, b),
            (DateTime a, DateTime b) => CompareTicks(a.Ticks, b.Ticks),
            (DateTimeOffset a, DateTimeOffset b) => CompareTicks(a.UtcTicks, b.UtcTicks),
            (TimeSpan a, TimeSpan b) => IsWithinASecond(a.Ticks, b.Ticks) ? ColumnOutcome.Kept : ColumnOutcome.Damaged,
            (TimeOnly a, TimeOnly b) => IsWithinASecond(a.Ticks, b.Ticks)
                ? ColumnOutcome.Kept
                : DamagedIf(b == TimeOnly.MinValue),
            (JsonDocumentValue { Items: { } a }, JsonDocumentValue { Items: { } b }) => CompareItems(
                a,
                b,
                (Array)raw!,
                dialect
            ),
            (JsonDocumentValue a, JsonDocumentValue) when a.Text.Equals(raw) => ColumnOutcome.Kept,
            (JsonDocumentValue a, JsonDocumentValue b) => CompareDocuments(a.Token, b.Token, raw),
            (bool or DateOnly or Guid, _) or (string, not string) or (not string, string) => ColumnOutcome.Replaced,
            _ => CompareNumbers(sent, kept, raw),
        };

    private static ColumnOutcome DamagedIf(bool isDamaged) =>
        isDamaged ? ColumnOutcome.Damaged : ColumnOutcome.Replaced;

    private static bool IsWithinASecond(Int128 sentTicks, Int128 keptTicks) =>
        Int128.Abs(sentTicks - keptTicks) < TimeSpan.TicksPerSecond;

    /// <summary>For a text that came back as another. A column that is not of text has converted it.</summary>
    private static ColumnOutcome CompareText(string sent, object? raw)
    {
        var isSameGuid = raw is Guid && Guid.TryParse(sent, out var id) && id.Equals(raw);
        return isSameGuid ? ColumnOutcome.Kept : DamagedIf(raw is not string);
    }

    private static ColumnOutcome CompareBytes(ReadOnlySpan<byte> sent, ReadOnlySpan<byte> kept)
    {
        if (sent.SequenceEqual(kept))
        {
            return ColumnOutcome.Kept;
        }

        var isCutOrPadded = sent.StartsWith(kept) || kept.StartsWith(sent);
        return DamagedIf(isCutOrPadded);
    }

    private static ColumnOutcome CompareDocuments(JToken sent, JToken kept, object? raw)
    {
        if (JsonContent.Equal(sent, kept))
        {
            return ColumnOutcome.Kept;
        }

        return DamagedIf(raw is not string || DiffersOnlyInPrecision(sent, kept));
    }

    private static ColumnOutcome CompareItems(object?[] sent, object?[] kept, Array raw, Dialect dialect)
    {
        if (sent.Length != kept.Length)
        {
            return ColumnOutcome.Replaced;
        }

        var worst = ColumnOutcome.Kept;
        for (var i = 0; i < sent.Length && worst != ColumnOutcome.Damaged; i++)
        {
            var outcome = Compare(sent[i], kept[i], raw.GetValue(i), ColumnKind.Other, dialect);
            worst = outcome == ColumnOutcome.Kept ? worst : outcome;
        }

        return worst;
    }

    /// <summary>A column of days or of minutes drops the rest.</summary>
    private static ColumnOutcome CompareTicks(long sent, long kept)
    {
        if (IsWithinASecond(sent, kept))
        {
            return ColumnOutcome.Kept;
        }

        return DamagedIf(IsRoundedTo(TimeSpan.TicksPerDay) || IsRoundedTo(TimeSpan.TicksPerMinute));

        bool IsRoundedTo(long unit) => kept % unit == 0 && Math.Abs(sent - kept) < unit;
    }

    /// <summary>
    /// A decimal column may round to its scale. An integer column that rounds, or a floating-point one that drops
    /// digits, may not.
    /// </summary>
    private static ColumnOutcome CompareNumbers(object sent, object kept, object? raw)
    {
        var sentNumber = Convert.ToDouble(sent, CultureInfo.InvariantCulture);
        var keptNumber = Convert.ToDouble(kept, CultureInfo.InvariantCulture);
        var error = sent is decimal exact ? Distance(exact, (decimal)kept) : Math.Abs(sentNumber - keptNumber);
        if (raw is decimal scaled && error < Math.Pow(10, -scaled.Scale))
        {
            return ColumnOutcome.Kept;
        }

        var lostDigits = error <= Math.Abs(sentNumber) * 1e-5;
        var mayDropFractions = raw is float || (raw is not decimal && double.IsInteger(keptNumber));
        var lostFraction = mayDropFractions && error < 1;
        return DamagedIf(lostDigits || lostFraction);
    }

    /// <summary>Halved first, so that the difference cannot overflow.</summary>
    private static double Distance(decimal a, decimal b) => (double)Math.Abs((a / 2) - (b / 2)) * 2;

    /// <summary>MySQL's JSON type keeps numbers as doubles, and may miss the nearest one.</summary>
    private static bool DiffersOnlyInPrecision(JToken? sent, JToken? kept) =>
        (sent, kept) switch
        {
            (JObject a, JObject b) => a.Count == b.Count
                && a.Properties().All(p => DiffersOnlyInPrecision(p.Value, b[p.Name])),
            (JArray a, JArray b) => a.Count == b.Count
                && a.Zip(b).All(pair => DiffersOnlyInPrecision(pair.First, pair.Second)),
            (JValue a, JValue b) => JsonContent.Equal(a, b) || IsNear(DoubleOf(a), DoubleOf(b)),
            _ => false,
        };

    private static bool IsNear(double a, double b) => Math.Abs(a - b) <= (Math.Abs(a) * 1e-14) + 1e-300;

    private static double DoubleOf(JValue token) =>
        double.TryParse(ExactNumber.TextOf(token), CultureInfo.InvariantCulture, out var number) ? number : double.NaN;
}

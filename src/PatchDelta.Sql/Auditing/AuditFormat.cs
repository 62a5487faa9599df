using System.Text;
using Newtonsoft.Json;
using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Parsing;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

namespace PatchDelta.Sql.Auditing;

/// <summary>
/// The stored text of an audit row. Every later release must read each version that was ever written.
/// </summary>
internal static class AuditFormat
{
    public const int Version = 1;

    public static string KeyOf(Condition[] key) => KeyOf(Array.ConvertAll(key, StoredFormOf));

    /// <summary>From the stored form of each part.</summary>
    public static string KeyOf(object[] key)
    {
        var parts = Array.ConvertAll(key, TextOf);
        return parts is [var only] ? only : new JArray(parts).ToString(Formatting.None);
    }

    public static string Write(IReadOnlyList<AuditChange> changes)
    {
        var text = new StringBuilder();
        using var writer = new JsonTextWriter(
            new StringWriter(text, System.Globalization.CultureInfo.InvariantCulture)
        );
        writer.WriteStartArray();
        foreach (var change in changes)
        {
            writer.WriteStartObject();
            Write("member", change.Member);
            if (change.IsRedacted)
            {
                Write("redacted", true);
            }
            else
            {
                Write("old", change.OldValue);
                Write("new", change.NewValue);
            }

            writer.WriteEndObject();
        }

        writer.WriteEndArray();
        return text.ToString();

        void Write(string name, JToken? value)
        {
            writer.WritePropertyName(name);
            (value ?? JValue.CreateNull()).WriteTo(writer);
        }
    }

    public static AuditChange[] Read(string text, int version)
    {
        if (version != Version)
        {
            throw new NotSupportedException(
                $"An audit row has format version {version}, which a later release wrote. Upgrade PatchDelta.Sql to read it."
            );
        }

        return [.. TokenParser.ParseTrusted(text).Select(ReadChange)];
    }

    private static AuditChange ReadChange(JToken change) =>
        new()
        {
            Member = (string)change["member"]!,
            OldValue = JsonContent.IsNull(change["old"]) ? null : change["old"],
            NewValue = JsonContent.IsNull(change["new"]) ? null : change["new"],
            IsRedacted = (bool?)change["redacted"] ?? false,
        };

    private static object StoredFormOf(Condition part)
    {
        var stored = part.Column.Codec.Write(part.Value, null);
        return stored is null or TypeHandlerValue or Problem ? part.Value : stored;
    }

    private static string TextOf(object part) => ValueText.Of(Normalized(part));

    /// <summary>Equal keys must give equal text, whether they came from a caller or from a row.</summary>
    private static object Normalized(object value) =>
        value switch
        {
            DateTime time => DateTime.SpecifyKind(time, DateTimeKind.Unspecified),
            DateTimeOffset time => time.ToUniversalTime(),

            // Dividing by one at the largest scale drops trailing zeros.
            decimal number => number / 1.0000000000000000000000000000m,
            _ => value,
        };
}

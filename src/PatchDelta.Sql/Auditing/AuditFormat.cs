using System.Text;
using Newtonsoft.Json;
using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Parsing;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

namespace PatchDelta.Sql.Auditing;

/// <summary>The stored text of an audit row. Every later release must read each version that was ever written.</summary>
internal static class AuditFormat
{
    public const int Version = 1;

    public static string KeyOf(Condition[] key)
    {
        string[] parts =
        [
            .. key.Select(k =>
                TextOf(
                    k.Column.Codec.Write(k.Value, null, null) is { } stored and not (HandledValue or Problem)
                        ? stored
                        : k.Value
                )
            ),
        ];
        return parts is [var only] ? only : new JArray(parts).ToString(Formatting.None);

        // Equal keys must give equal text, whether they came from a caller or from a row.
        static string TextOf(object value) =>
            ValueText.Of(
                value switch
                {
                    DateTime time => DateTime.SpecifyKind(time, DateTimeKind.Unspecified),
                    DateTimeOffset time => time.ToUniversalTime(),
                    decimal number => number / 1.0000000000000000000000000000m,
                    _ => value,
                }
            );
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

    public static AuditChange[] Read(string text, int version) =>
        version != Version
            ? throw new NotSupportedException(
                $"An audit row has format version {version}, which a later release wrote. Upgrade PatchDelta.Sql to read it."
            )
            :
            [
                .. TokenParser
                    .ParseTrusted(text)
                    .Select(change => new AuditChange
                    {
                        Member = (string)change["member"]!,
                        OldValue = JsonContent.IsNull(change["old"]) ? null : change["old"],
                        NewValue = JsonContent.IsNull(change["new"]) ? null : change["new"],
                        IsRedacted = (bool?)change["redacted"] ?? false,
                    }),
            ];
}

using System.Text;
using System.Text.Json;
using System.Text.Unicode;
using CsCheck;

namespace PatchDelta.Tests;

public class StrictJsonTests
{
    private static readonly Gen<byte[]> Bodies = JsonGen
        .Members(JsonGen.Token(hasNullMembers: true))
        .Select(o => Encoding.UTF8.GetBytes(o.ToString(Newtonsoft.Json.Formatting.None)));

    private static readonly Gen<byte[]> Noise = Gen.OneOf(
        Gen.Byte.Array[0, 1],
        Gen.OneOfConst(",", ":", "0", "\"", "{", "]", "}", "e", "-", ".", "//", "\\ud800", "\\u0041", "\"a\":1,", "\n")
            .Select(Encoding.UTF8.GetBytes)
    );

    [Fact]
    public void It_agrees_with_JsonDocument_on_generated_bodies() => Seeded.Check(Bodies, 1000, AssertAgrees);

    [Fact]
    public void It_agrees_with_JsonDocument_on_mutated_bodies() =>
        Seeded.Check(Gen.Select(Bodies, Gen.Int[0, 1000], Gen.Int[0, 2], Noise), 3000, cases =>
        {
            var (body, place, cut, noise) = cases;
            var at = place % body.Length;
            AssertAgrees([.. body[..at], .. noise, .. body[Math.Min(at + cut, body.Length)..]]);
        });

    [Fact]
    public void An_error_names_the_line_and_the_column() =>
        Assert.EndsWith(
            "(line 2, column 8).",
            Assert.Throws<JsonException>(() => StrictJson.Parse("{\r\n \"é\": 017}"u8)).Message
        );

    private static void AssertAgrees(byte[] body)
    {
        string expected;
        try
        {
            // JsonDocument finds bad text only when a string is read.
            using var document = JsonDocument.Parse(body, new JsonDocumentOptions { AllowDuplicateProperties = false });
            expected =
                document.RootElement.ValueKind == JsonValueKind.Object && Utf8.IsValid(body)
                    ? Print(document.RootElement)
                    : null;
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException)
        {
            expected = null;
        }

        if (expected is null)
        {
            Assert.Throws<JsonException>(() => StrictJson.Parse(body));
        }
        else
        {
            Assert.Equal(expected, StrictJson.Parse(body).ToString(Newtonsoft.Json.Formatting.None));
        }
    }

    // Numbers as they were sent, digit for digit.
    private static string Print(JsonElement element) =>
        element.ValueKind switch
        {
            JsonValueKind.Object =>
                $"{{{string.Join(',', element.EnumerateObject().Select(p => $"{Newtonsoft.Json.JsonConvert.ToString(p.Name)}:{Print(p.Value)}"))}}}",
            JsonValueKind.Array => $"[{string.Join(',', element.EnumerateArray().Select(Print))}]",
            JsonValueKind.String => Newtonsoft.Json.JsonConvert.ToString(element.GetString()),
            _ => element.GetRawText(),
        };
}

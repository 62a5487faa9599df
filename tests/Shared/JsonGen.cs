using CsCheck;

namespace PatchDelta.Tests;

/// <summary>Generates text and JSON that tend to find faults.</summary>
internal static class JsonGen
{
    public static readonly Gen<string> Text = Gen.OneOfConst(
            "a",
            "A",
            "z",
            " ",
            "é",
            "e\u0301",
            "İ",
            "ß",
            "😀",
            "'",
            "\"",
            "\\",
            "%",
            "@p0",
            "{=p0}",
            "?k0?",
            ";--",
            "/",
            "~",
            "\n",
            "1",
            ",",
            "{",
            "NULL",
            "2024-03-05T10:00:00Z"
        )
        .Array[0, 4]
        .Select(parts => string.Concat(parts));

    public static readonly Gen<string> Key = Gen.OneOfConst("a", "A", "b", "c", "", "a/b", "m~n", "$type", "0", "é");

    public static readonly Gen<string> Number = Gen.OneOf(
        Gen.OneOfConst(
            "0",
            "-0",
            "1",
            "1.0",
            "1.50",
            "1e2",
            "-1E-2",
            "9007199254740993",
            "0.1234567890123456789012345678901",
            "18446744073709551616",
            "1e400"
        ),
        Gen.Long.Select(n => FormattableString.Invariant($"{n}"))
    );

    // hasNullMembers: whether objects can hold null, which a merge patch cannot say.
    public static Gen<JToken> Token(bool hasNullMembers) =>
        Gen.Recursive<JToken>(
            (depth, inner) =>
            {
                var scalar = Gen.OneOf(
                    Text.Select(JToken (s) => new JValue(s)),
                    Gen.Int[-3, 3].Select(JToken (n) => new JValue(n)),
                    Gen.Bool.Select(JToken (b) => new JValue(b)),
                    Number.Select(JToken (n) => new JRaw(n))
                );
                var orNull = Gen.Frequency((4, inner), (1, Gen.Bool.Select(JToken (_) => JValue.CreateNull())));
                return depth > 3
                    ? scalar
                    : Gen.OneOf(
                        scalar,
                        orNull.Array[0, 3].Select(JToken (items) => new JArray(items.AsEnumerable())),
                        Members(hasNullMembers ? orNull : inner).Select(JToken (o) => o)
                    );
            }
        );

    public static Gen<JObject> Members(Gen<JToken> values) =>
        Gen.Select(Key, values)
            .Array[0, 4]
            .Select(pairs => new JObject(pairs.DistinctBy(p => p.Item1).Select(p => new JProperty(p.Item1, p.Item2))));
}

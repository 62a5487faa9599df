using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace PatchDelta.Sql.Dialects;

/// <summary>
/// The number that stands for a missing row's key in a lock. It is the same in every process, and for the spellings that
/// a collation usually takes for one. Keys that share a number only wait for each other.
/// </summary>
internal static class KeyHash
{
    public static long Of(IEnumerable<string> parts)
    {
        var text = string.Join(' ', parts.Select(Fold));
        return BinaryPrimitives.ReadInt64BigEndian(SHA256.HashData(Encoding.UTF8.GetBytes(text)));
    }

    /// <summary>Drops case, accents, width, spaces and signs. Some collations take "ß" for "s", and some for "ss".</summary>
    private static string Fold(string text)
    {
        var decomposed = LettersAndDigitsOf(text).Normalize(NormalizationForm.FormKD);
        return LettersAndDigitsOf(decomposed)
            .ToUpperInvariant()
            .Replace('ß', 'S')
            .Replace("SS", "S", StringComparison.Ordinal);
    }

    private static string LettersAndDigitsOf(string text) => string.Concat(text.Where(char.IsLetterOrDigit));
}

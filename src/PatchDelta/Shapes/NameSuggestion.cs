namespace PatchDelta.Shapes;

/// <summary>Finds the name that a client probably meant.</summary>
internal static class NameSuggestion
{
    private const int LongestName = 100;

    public static string? Closest(string sent, IEnumerable<string> names)
    {
        var folded = sent.Length <= LongestName ? Fold(sent) : "";
        if (folded.Length == 0)
        {
            return null;
        }

        string? best = null;
        var bestDistance = sent.Length < 6 ? 2 : 3;
        foreach (var name in names)
        {
            var other = Fold(name);
            if (Math.Abs(other.Length - folded.Length) >= bestDistance)
            {
                continue;
            }

            var distance = Distance(folded, other);
            if (distance < Math.Min(bestDistance, other.Length))
            {
                best = name;
                bestDistance = distance;
            }
        }

        return best;
    }

    private static string Fold(string name) => name.Replace("_", "").Replace("-", "").ToUpperInvariant();

    /// <summary>Edit distance, in which swapping two neighbours is one edit.</summary>
    private static int Distance(string a, string b)
    {
        var older = new int[b.Length + 1];
        var previous = new int[b.Length + 1];
        var row = Enumerable.Range(0, b.Length + 1).ToArray();
        for (var i = 1; i <= a.Length; i++)
        {
            (older, previous, row) = (previous, row, older);
            row[0] = i;
            for (var j = 1; j <= b.Length; j++)
            {
                var insertOrDelete = Math.Min(previous[j], row[j - 1]) + 1;
                var keepOrReplace = previous[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
                row[j] = Math.Min(insertOrDelete, keepOrReplace);
                if (EndInSwappedPair(a, i, b, j))
                {
                    row[j] = Math.Min(row[j], older[j - 2] + 1);
                }
            }
        }

        return row[b.Length];
    }

    private static bool EndInSwappedPair(string a, int aLength, string b, int bLength)
    {
        if (aLength < 2 || bLength < 2)
        {
            return false;
        }

        return a[aLength - 1] == b[bLength - 2] && a[aLength - 2] == b[bLength - 1];
    }
}

namespace PatchDelta.Shapes;

/// <summary>Finds the name that a client probably meant.</summary>
internal static class Spelling
{
    public static string? Closest(string sent, IEnumerable<string> names)
    {
        var (best, bestDistance) = ((string?)null, sent.Length < 6 ? 2 : 3);
        var folded = sent.Length <= 100 ? Fold(sent) : "";
        foreach (var name in folded.Length > 0 ? names : [])
        {
            var other = Fold(name);
            if (
                Math.Abs(other.Length - folded.Length) < bestDistance
                && Distance(folded, other) is var distance
                && distance < Math.Min(bestDistance, other.Length)
            )
            {
                (best, bestDistance) = (name, distance);
            }
        }

        return best;
    }

    private static string Fold(string name) => name.Replace("_", "").Replace("-", "").ToUpperInvariant();

    /// <summary>Edit distance, in which swapping two neighbours is one edit.</summary>
    private static int Distance(string a, string b)
    {
        var (older, previous, row) = (
            new int[b.Length + 1],
            new int[b.Length + 1],
            Enumerable.Range(0, b.Length + 1).ToArray()
        );
        for (var i = 1; i <= a.Length; i++)
        {
            (older, previous, row) = (previous, row, older);
            row[0] = i;
            for (var j = 1; j <= b.Length; j++)
            {
                row[j] = Math.Min(
                    Math.Min(previous[j], row[j - 1]) + 1,
                    previous[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)
                );
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    row[j] = Math.Min(row[j], older[j - 2] + 1);
                }
            }
        }

        return row[b.Length];
    }
}

namespace PatchDelta.Benchmarks;

/// <summary>Stops a comparison whose contenders do not all give the same result.</summary>
internal static class Agreement
{
    public static void Require(int count, List<Change> expected, params IEnumerable<Change>[] others)
    {
        if (expected.Count != count || others.Any(other => !other.ToHashSet().SetEquals(expected)))
        {
            throw new InvalidOperationException(
                $"The contenders disagree, or the baseline has not {count} changes: {string.Join(" | ", others.Prepend(expected).Select(c => string.Join(", ", c)))}"
            );
        }
    }

    public static IEnumerable<Change> AsChanges(this List<DeltaObject> deltas) =>
        deltas.Select(d => new Change(d.PropertyName, d.OriginalValue, d.NewValue));
}

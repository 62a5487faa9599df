namespace PatchDelta.Sql.Running;

/// <summary>
/// Finds which of many statements fail. No driver says which one of a command did, so a group that fails is undone and
/// tried again in halves, in its order. One fault among a thousand takes about twenty tries.
/// </summary>
internal static class Halving
{
    /// <param name="group">What to try.</param>
    /// <param name="settle">Tries a group, and gives false if it must be divided. A group of one is never.</param>
    public static async Task RunAsync<T>(ArraySegment<T> group, Func<ArraySegment<T>, Task<bool>> settle)
    {
        if (await settle(group).ConfigureAwait(false) || group.Count == 1)
        {
            return;
        }

        var half = group.Count / 2;
        await RunAsync(group[..half], settle).ConfigureAwait(false);
        await RunAsync(group[half..], settle).ConfigureAwait(false);
    }
}

using PatchDelta.Model;

namespace PatchDelta.EntityFrameworkCore.Querying;

/// <summary>The collections that an endpoint's query includes, and how to read them.</summary>
/// <param name="paths">Each comes before those inside it.</param>
/// <param name="isRelational">Whether the provider can split a query.</param>
internal sealed class IncludedCollections(string[] paths, bool isRelational)
{
    public static IncludedCollections None { get; } = new([], isRelational: false);

    public string[] Paths { get; } = paths;

    /// <summary>Several get a query each, since joining them multiplies rows.</summary>
    public bool SplitsQuery { get; } = isRelational && paths.Any(path => !MemberPath.IsWithin(paths[^1], path));

    /// <summary>Only where there are several can one row be met twice.</summary>
    public QueryTrackingBehavior Untracked =>
        Paths.Length > 1 ? QueryTrackingBehavior.NoTrackingWithIdentityResolution : QueryTrackingBehavior.NoTracking;
}

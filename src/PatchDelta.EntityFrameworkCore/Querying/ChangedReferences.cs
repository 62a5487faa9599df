using PatchDelta.EntityFrameworkCore.Graphs;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Querying;

/// <summary>
/// Reads the rows that an entity's changed foreign keys point at, for each navigation that its query includes, and with
/// all that the query includes beyond it.
/// </summary>
internal sealed class ChangedReferences(EntityQuery query)
{
    /// <summary>For a child: the names of the collections that lead to it.</summary>
    public string[] Path { get; init; } = [];

    /// <summary>For a child: its navigation to its parent, which stays as it is.</summary>
    public string? Parent { get; init; }

    /// <summary>Puts them on <paramref name="changed"/>, and gives a fault for each key that finds none.</summary>
    public async Task<List<MemberError>> FollowAsync(MappedType type, object? original, object changed)
    {
        var faults = new List<MemberError>();
        var references = type.Differences(original, changed)
            .SelectMany(change => NavigationsOver(change).Select(navigation => (change, navigation)))
            .Where(reference => reference.navigation.Name != Parent)
            .DistinctBy(reference => reference.navigation);
        foreach (var (change, navigation) in references)
        {
            if (!await TryFollowAsync(change, navigation, original, changed).ConfigureAwait(false))
            {
                faults.Add(new MemberError(change.Name, Problem.BrokenReference));
            }
        }

        return faults;
    }

    private static IEnumerable<INavigation> NavigationsOver(Difference change) =>
        ((change.Part.Property as IProperty)?.GetContainingForeignKeys() ?? [])
            .Where(key => !key.IsOwnership && !key.Properties.Any(property => property.IsShadowProperty()))
            .Select(key => key.DependentToPrincipal)
            .OfType<INavigation>();

    private async Task<bool> TryFollowAsync(Difference change, INavigation navigation, object? original, object changed)
    {
        if (change.OwnerIn(changed) is not { } owner || !navigation.DeclaringEntityType.ClrType.IsInstanceOfType(owner))
        {
            return true;
        }

        var targets = EntityQuery.Of(query.Context, navigation.TargetEntityType, query.Cancellation);
        var included = new IncludedPaths(
            [.. Path, .. change.Parts[..^1].Select(part => part.Name), navigation.Name],
            targets.Rows
        );
        included.Read(query.Rows.Expression);
        var wasRead =
            original is not null && change.OwnerIn(original) is { } before && navigation.ValueIn(before) is not null;
        var isShown = included.IsIncluded || navigation.IsEagerLoaded || wasRead;
        var key = EntityKey.ValuesOf(owner, navigation.ForeignKey.Properties);
        navigation.SetIn(owner, null);
        if (!isShown || key.Contains(null))
        {
            return true;
        }

        var principals = targets with { Rows = included.Query };
        var found = await principals
            .FindByAsync(navigation.ForeignKey.PrincipalKey.Properties, key, tracks: false)
            .ConfigureAwait(false);
        if (found is null)
        {
            return false;
        }

        var principal = new GraphCopy().Of(found, navigation.TypeOf(found));
        navigation.SetIn(owner, principal);
        if (navigation.Inverse is { IsCollection: true } children)
        {
            children.GetCollectionAccessor()?.Add(principal, owner, forMaterialization: true);
        }
        else
        {
            navigation.Inverse?.SetIn(principal, owner);
        }

        return true;
    }
}

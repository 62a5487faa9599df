using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Querying;
using PatchDelta.EntityFrameworkCore.Tracking;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>The links of removed children that were not loaded, as when a filter hides them. They go with their child.</summary>
internal sealed class HiddenLinks(TrackingSession session)
{
    private readonly List<(IForeignKey Key, object?[] Values)> _owners = [];

    /// <summary>Links that the endpoint does not name go only if the model lets them go with their row.</summary>
    public void NoteRemoved(EntityEntry child, RowCollection collection)
    {
        foreach (var links in child.Metadata.GetSkipNavigations().Where(links => !links.IsShadowProperty()))
        {
            var key = links.ForeignKey;
            var isNamed = Array.Exists(collection.Inner, inner => inner.Name == links.Name);
            var cascades = key.DeleteBehavior is DeleteBehavior.Cascade or DeleteBehavior.ClientCascade;
            if (isNamed ? MayBeFiltered(links) : cascades)
            {
                _owners.Add((key, child.CurrentValuesOf(key.PrincipalKey.Properties)));
            }
        }
    }

    /// <summary>Loads the rows of the link tables, and marks them as deleted.</summary>
    public async Task RemoveAsync()
    {
        foreach (var owners in _owners.GroupBy(owner => owner.Key, owner => owner.Values))
        {
            var links = await EntityQuery
                .Of(session.Context, owners.Key.DeclaringEntityType, session.Cancellation)
                .Unfiltered()
                .TrackReferringAsync(owners.Key, owners)
                .ConfigureAwait(false);
            links.ForEach(link => session.Context.Entry(link).State = EntityState.Deleted);
        }

        _owners.Clear();
    }

    private bool MayBeFiltered(ISkipNavigation links) =>
        session.Store.Settings.Queries.Count > 0
        || QueryFilters.AreOn(links.TargetEntityType)
        || QueryFilters.AreOn(links.JoinEntityType);
}

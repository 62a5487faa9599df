using PatchDelta.AspNetCore.Dtos;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>A patch that has passed every check, on an entity that is still locked.</summary>
internal sealed record CheckedPatch(PatchRun Run, LoadedEntity Loaded, ChangeSet Changes)
{
    /// <summary>Saving it would write something.</summary>
    public bool HasChanges => Changes.IsNew || !Changes.IsEmpty || Loaded.IsEdited(Changes);

    /// <summary>Answering with success would acknowledge a change that is not stored.</summary>
    public bool IsPending
    {
        get
        {
            if (!Run.Plan.Store.Saves)
            {
                return Run.Session.HasRefused;
            }

            return Run.Session.AwaitsHandler
                || Changes.IsPending
                || (Changes.State == ChangeState.Open && Loaded.IsEdited(Changes));
        }
    }

    /// <summary>What the app sets in a new entity is stored even if it is 0 or null and the column has a default.</summary>
    public void NoteSet(string member)
    {
        if (Loaded.New is not { } entity)
        {
            return;
        }

        if (Run.Plan.DtoMapping is { } view)
        {
            new NewDto(view, Run.Plan.Project!, entity).Choose(member, isWhole: true);
            return;
        }

        entity.Choose(member, isWhole: true);
    }

    /// <summary>Behind a DTO, the client's change may be stored in other rows than the entity's own.</summary>
    public SaveResult Concerning(SaveResult result) =>
        result with
        {
            HasChanged = result.HasChanged || (result.HasWritten && !Changes.IsEmpty),
        };
}

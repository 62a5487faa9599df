using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.Model;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>
/// An entity as it was read under its lock, with whatever its store needs to save it. The defaults suit a store that
/// saves from the deltas; one that tracks an object of its own keeps that object in step.
/// </summary>
internal abstract class LoadedEntity(object entity)
{
    /// <summary>Nothing changes it.</summary>
    public object Entity { get; } = entity;

    /// <summary>Null unless the patch creates the entity.</summary>
    public NewEntity? New { get; protected init; }

    /// <summary>The client's changes to its children and links, once they are staged.</summary>
    public CollectionEdit[] ChildEdits { get; private set; } = [];

    /// <summary>A merge patch, less what only sends back data that the store shows beside the entity's own.</summary>
    public virtual ValueTask<JObject> WithoutEchoesAsync(JObject members) => new(members);

    /// <summary>Whether two values are copies of the same related entities. Null for a type that has none.</summary>
    public virtual Func<object?, object?, bool>? AreSameRelatives => null;

    /// <summary>For setters, which may change the entity's relatives too. Null if it has none.</summary>
    public virtual object? CopyWithOwnRelatives() => null;

    /// <summary>
    /// Has the navigations of a changed copy lead where its foreign keys now point. It gives a failure if one points at
    /// nothing, which is the answer only if a check then trips over the missing row.
    /// </summary>
    public virtual ValueTask<StoreFailure?> FollowForeignKeysAsync(object changed) => default;

    /// <summary>Takes the client's changes, once they have passed every check.</summary>
    public virtual ValueTask<StoreFailure?> StageAsync(ChangeSet changes) => default;

    /// <summary>Takes the client's changes to children and links, after those to the entity itself.</summary>
    public virtual ValueTask<StoreFailure?> StageChildrenAsync(CollectionEdit[] edits)
    {
        ChildEdits = edits;
        return default;
    }

    /// <summary>Puts them on the object that will be saved, where they come from a DTO and the deltas lack them.</summary>
    public virtual void AssignChildren(ChangeSet changes, CollectionEdit[] edits) =>
        Array.ForEach(edits, edit => edit.ApplyTo(Edit(changes)));

    /// <summary>Surrounds the app's setters and actions while they put the client's changes on the entity.</summary>
    /// <param name="apply">Runs them, and gives what they refused.</param>
    /// <param name="isSentDefault">Whether the client itself sent the default value that a member holds.</param>
    public virtual ValueTask<List<MemberError>> ApplyAsync(
        Func<ValueTask<List<MemberError>>> apply,
        Func<string, bool> isSentDefault
    ) => apply();

    /// <summary>Runs a <c>Map</c> action, and gives what the store's model refuses in other rows that it adds or changes.</summary>
    /// <param name="action">What to blame for a fault that only the save shows.</param>
    /// <param name="run">The action.</param>
    public virtual async ValueTask<Problem?> RunActionAsync(string action, Func<ValueTask> run)
    {
        await run().ConfigureAwait(false);
        return null;
    }

    /// <summary>Remembers the state of the object that will be saved.</summary>
    public virtual Checkpoint Remember(ChangeSet changes) => new([Edit(changes)]);

    /// <summary>That object as it now is, for a check.</summary>
    public virtual object EditedForChecks(ChangeSet changes) => Edit(changes);

    /// <summary>Takes a change that the app has made through <c>Set</c>.</summary>
    public virtual void Follow(ChangeSet changes, DeltaObject set) { }

    /// <summary>The object that will be saved, with whatever the app changes on it.</summary>
    public virtual object Edit(ChangeSet changes) => changes.Edit();

    /// <summary>Sets a member of that object, through its setter.</summary>
    public virtual void Assign(ChangeSet changes, Member member, object? value) => member.Set(Edit(changes), value);

    /// <summary>Whether the app has made changes that <paramref name="changes"/> does not know of.</summary>
    public virtual bool IsEdited(ChangeSet changes) => false;

    /// <summary>What the store is to save for these changes.</summary>
    public virtual EntityChanges ToStore(ChangeSet changes) => new(this, changes);

    /// <summary>The store's result in this entity's terms.</summary>
    public virtual SaveResult FromStore(SaveResult result) => result;

    /// <summary>
    /// Writes the changes, raises the version, reads the entity back, writes the audit entry if the settings ask for
    /// one, rehearses the answer, and commits.
    /// </summary>
    public abstract ValueTask<SaveResult> SaveAsync(ChangeSet changes);
}

using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Entities;

/// <summary>
/// The app's own deep copy of a changed entity. Comparing the two shows whether the app assigned to it.
/// </summary>
internal sealed class HandlerCopy(EntityShape shape, StorageModel storage, object merged, RowCollection[] collections)
{
    public object Entity { get; } = Of(shape, storage, merged, collections);

    /// <summary>A copy that shares no document with <paramref name="entity"/>.</summary>
    public static object Of(EntityShape shape, StorageModel storage, object entity, RowCollection[] collections)
    {
        var copy = shape.Shape.Copy(entity, 0);
        copy = collections.Length > 0 && copy == entity ? ObjectCopier.CopyShallowly(entity) : copy;
        foreach (var field in shape.Fields.All)
        {
            // The contract leaves shared a document that has a JSON converter, and one that has no mark.
            var isShared = field is { IsStored: true, Slot.Shape: ScalarShape } or { IsTentative: true };
            if (isShared && field.Member is { } member && storage.Find(member.Name)?.CopyDocument is { } copyDocument)
            {
                member.Restore(copy, copyDocument(member.Get(entity)));
            }

            UnshareConverted(field, storage, entity, copy);
        }

        foreach (var collection in collections)
        {
            collection.Unshare(copy);
        }

        return copy;
    }

    /// <summary>The first stored member in which the copy differs from <paramref name="current"/>.</summary>
    public StoredMember? FindAssigned(object current) =>
        Array.Find(storage.Members, member => IsAssigned(member, current));

    /// <summary>Whether the copy's children or links differ from those of <paramref name="current"/>.</summary>
    public bool IsAssigned(RowCollection collection, object current) =>
        new ChildChanges([collection], current, Entity).AreAny;

    public bool HasAssigned(object current) =>
        FindAssigned(current) is not null || Array.Exists(collections, collection => IsAssigned(collection, current));

    /// <summary>
    /// Takes over a change that the app made through <c>Set</c>, and what a setter derived from it. What else the app
    /// has assigned stays, so that it can still be set, or be reported.
    /// </summary>
    public void Follow(MemberPath path, object before, object after)
    {
        var source = Of(shape, storage, after, []);
        var root = path.Members[0];
        var hasOtherChanges = storage.Members.Any(member =>
            member.Path.Members[0] == root && IsAssigned(member, before)
        );
        CopyAlong(hasOtherChanges ? path.Members : [root], Entity, source);
        if (!shape.HasLogic)
        {
            return;
        }

        foreach (var field in shape.Fields.Stored)
        {
            var isDerived = field.Member != root && !field.Slot.Same(field.Get(before), field.Get(after));
            var isCollection = Array.Exists(collections, collection => collection.Property.Member == field.Member);
            if (isDerived && !isCollection && field.Member is { IsNotMapped: false } member)
            {
                member.Restore(Entity, member.Get(source));
            }
        }
    }

    /// <summary>A change in place to a shared value would reach what it is compared with, and so never be saved.</summary>
    private static void UnshareConverted(JsonField field, StorageModel storage, object entity, object copy)
    {
        if (!field.IsStored || storage.Find(field.Member!.Name)?.CopyConverted is not { } copyConverted)
        {
            return;
        }

        if (field.Get(copy) is { } value && ReferenceEquals(value, field.Get(entity)))
        {
            field.Member.Restore(copy, copyConverted(value));
        }
    }

    private static void CopyAlong(ReadOnlySpan<Member> path, object target, object source)
    {
        var member = path[0];
        var value = member.Get(source);
        var goesDeeper = path.Length > 1;
        if (goesDeeper && value is not null && member.Get(target) is { } inner)
        {
            var copy = TypeModel.Of(member.Type).Copier.Copy(inner);
            CopyAlong(path[1..], copy, value);
            value = copy;
        }

        member.Restore(target, value);
    }

    private bool IsAssigned(StoredMember member, object current)
    {
        var mine = member.Path.Get(Entity);
        var theirs = member.Path.Get(current);
        if (member.Same(mine, theirs))
        {
            return false;
        }

        // A copy of an object that the store compares by reference is no change.
        return member.ComparesContent || shape.FindDeltaMember(member.Path.Name)?.Last.Slot.Same(mine, theirs) != true;
    }
}

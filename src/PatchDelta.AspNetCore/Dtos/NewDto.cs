using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Model;

namespace PatchDelta.AspNetCore.Dtos;

/// <summary>The DTO of an entity that a patch creates.</summary>
internal sealed class NewDto(DtoMapping view, Func<object, object> project, NewEntity entity)
{
    private const int MostLevels = 4;

    /// <summary>A projection relies on what every stored entity has, such as a navigation, and a blank one has not.</summary>
    /// <exception cref="MappingException">It fails even with those filled in.</exception>
    public object ShowBlank()
    {
        try
        {
            return project(entity.Blank);
        }
        catch (Exception e) when (e is NullReferenceException or ArgumentNullException)
        {
            return ShowFilledIn();
        }
    }

    /// <summary>Keeps the columns' defaults from the entity's members that the client has sent a value for.</summary>
    public void Choose(SentMember[] sent, ChangeSet changes)
    {
        Array.ForEach(sent, member => Choose(member.Name, member.IsWhole));

        var idle = view
            .Mappings.OfType<ActionMapping>()
            .Where(action => !action.IsTaken(changes.Original, changes.Merged))
            .Where(action => Array.Exists(sent, member => member.Name == action.From.Name))
            .ToList();
        entity.RequireKept = idle.Count == 0 ? null : stored => RequireKept(idle, stored);
    }

    /// <summary>The same for one member. Of those that an action sets, only its namesake is known.</summary>
    public void Choose(string member, bool isWhole)
    {
        foreach (var mapping in view.Mappings)
        {
            var from = mapping.From.Name;
            var to = (mapping as MemberMapping)?.To.Name ?? from;
            if (MemberPath.IsWithin(member, from))
            {
                entity.Choose(to + member[from.Length..], isWhole);
            }
            else if (isWhole && MemberPath.IsWithin(from, member))
            {
                entity.Choose(to, isWhole: true);
            }
        }
    }

    /// <summary>A copy with an empty text or a blank object in each member that is null and is declared never to be.</summary>
    private static object FilledIn(object owner, int levels)
    {
        var copy = ObjectCopier.CopyShallowly(owner);
        foreach (
            var member in TypeModel.Of(owner.GetType()).Members.Where(m => m.HasStorage && !m.Nullability.AllowsNull)
        )
        {
            if (member.Get(copy) is null && BlankOf(member.Type, levels) is { } blank)
            {
                member.Restore(copy, blank);
            }
        }

        return copy;
    }

    private static object? BlankOf(Type type, int levels)
    {
        if (type == typeof(string))
        {
            return "";
        }

        if (Collection.Of(type) is { } collection)
        {
            return collection.Build([]);
        }

        var canBeMade = levels > 0 && !TypeModel.IsFrameworkType(type);
        return canBeMade && TypeModel.Of(type).Factory is { UsageError: null, HasArguments: false } factory
            ? FilledIn(factory.Create(factory.NewValues()), levels - 1)
            : null;
    }

    private object ShowFilledIn()
    {
        try
        {
            return project(FilledIn(entity.Blank, MostLevels));
        }
        catch (Exception e) when (e is NullReferenceException or ArgumentNullException)
        {
            throw new MappingException(
                $"The projection in From(…) fails for a new {view.Entity.Shape.Type.Name}, which CreateIfMissing() starts from. "
                    + "Have it allow for members and navigations that are still null."
            );
        }
    }

    /// <summary>An action does not run for the value that a new entity shows anyway, so a default may have replaced that.</summary>
    private void RequireKept(List<ActionMapping> idle, object stored)
    {
        var shown = project(stored);
        var blank = ShowBlank();
        var changed = idle.FindAll(action => action.IsTaken(blank, shown));
        foreach (var member in changed.Count == 0 ? [] : view.EntityStorage.Members.Where(IsLeftToDatabase))
        {
            var withoutDefault = ObjectCopier.CopyShallowly(stored);
            member.Path.Last.Restore(withoutDefault, member.Path.Get(entity.Blank));
            if (changed.Find(action => !action.IsTaken(blank, project(withoutDefault))) is { } lost)
            {
                throw new MappingException(
                    $"The default of the column for '{member.Path.Name}' replaced the value that the client sent for '{lost.From.Name}', so the entity was not created. "
                        + "Give the property the same initial value as its column's default."
                );
            }
        }

        bool IsLeftToDatabase(StoredMember member) =>
            member is { IsAssignable: true, Path.Members.Length: 1 } && !entity.IsChosen(member.Path.Name);
    }
}

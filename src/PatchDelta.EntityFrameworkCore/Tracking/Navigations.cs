using PatchDelta.EntityFrameworkCore.Metadata;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>
/// A context links all the entities that it tracks, so the items of a batch show up in each other's navigations, where
/// no GET and no single patch has them.
/// </summary>
internal static class Navigations
{
    /// <summary>Whether they lead from <paramref name="item"/> to another of <paramref name="items"/>.</summary>
    public static bool LeadToAnother(object item, IEntityType type, HashSet<object> items)
    {
        var seen = new HashSet<object>(ReferenceEqualityComparer.Instance) { item };
        var pending = new Stack<(object Entity, IEntityType Type)>([(item, type)]);
        while (pending.TryPop(out var from))
        {
            foreach (var to in TargetsOf(from.Entity, from.Type).Where(to => seen.Add(to.Entity)))
            {
                if (items.Contains(to.Entity))
                {
                    return true;
                }

                pending.Push(to);
            }
        }

        return false;
    }

    /// <summary>Gives <paramref name="target"/> what those of <paramref name="source"/> hold.</summary>
    public static void Copy(object source, object target, IEntityType type)
    {
        foreach (var navigation in Of(type))
        {
            var value = ValueOf(navigation, source);
            if (navigation.FieldInfo is { } field)
            {
                field.SetValue(target, value);
            }
            else if (navigation.PropertyInfo is { CanWrite: true } property)
            {
                property.SetValue(target, value);
            }
        }
    }

    private static IEnumerable<INavigationBase> Of(IEntityType type) =>
        MemberUses.NavigationsOf(type).Where(navigation => !navigation.IsShadowProperty());

    /// <summary>The property may load lazily, or wrap what its field holds.</summary>
    private static object? ValueOf(INavigationBase navigation, object entity) =>
        navigation.FieldInfo is { } field ? field.GetValue(entity) : navigation.PropertyInfo?.GetValue(entity);

    private static IEnumerable<(object Entity, IEntityType Type)> TargetsOf(object entity, IEntityType type)
    {
        foreach (var navigation in Of(type))
        {
            var value = ValueOf(navigation, entity);
            var targets = navigation.IsCollection ? value as IEnumerable<object?> : [value];
            foreach (var target in (targets ?? []).OfType<object>())
            {
                yield return (target, navigation.TargetEntityType);
            }
        }
    }
}

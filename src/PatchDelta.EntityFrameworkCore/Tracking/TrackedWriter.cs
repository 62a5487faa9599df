using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Diffing;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Shapes;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>
/// Puts a member's new value on a tracked entity. An owned object is changed in place, since replacing it would lose
/// its shadow values, the keys of its rows, and the unknown keys of its JSON.
/// </summary>
internal static class TrackedWriter
{
    /// <summary>A step for each member that the deltas reach.</summary>
    public static List<EditStep> StepsFor(EntityEntry entry, EntityShape shape, IEnumerable<DeltaObject> deltas) =>
        DeltaApplier
            .ValuesFor(shape.Shape.Model, entry.Entity, deltas)
            .ConvertAll(change => new EditStep(
                change.Member.Name,
                change.Member.HasSetterLogic,
                () =>
                {
                    Assign(entry, shape.Fields.All[change.Member.Index], change.Value);
                    return default;
                },
                (exception, _) => shape.Shape.ProblemOf(exception)
            ));

    public static void Assign(EntityEntry entry, JsonField field, object? value)
    {
        var member = field.Member!;
        var part = MappedType.Of(entry.Metadata).Find(member.Name);
        var own = field.Slot.Copy(value);

        // A setter with a body must see the value, whatever that costs.
        if (member.HasSetterLogic || !TryMerge(part, member.Get(entry.Entity), own))
        {
            member.Set(entry.Entity, own);
        }
    }

    /// <summary>False if <paramref name="held"/> must be replaced.</summary>
    private static bool TryMerge(MappedPart? part, object? held, object? value)
    {
        if (part is not { IsOwned: true, Inner: { } type } || held is null || value is null)
        {
            return false;
        }

        return part.IsCollection ? TryMergeItems(part, type, held, value) : TryMergeObject(type, held, value);
    }

    private static bool TryMergeObject(MappedType type, object held, object value)
    {
        var changed = Array.FindAll(type.Parts, part => !part.Same(part.Get(held), part.Get(value)));

        // An object with no setters may be shared, and another key means another row.
        if (changed.Any(part => part is { Member.HasSetter: false } or { Member: null } or { IsFixed: true }))
        {
            return false;
        }

        foreach (var part in changed)
        {
            var inner = part.Get(value);
            if (!TryMerge(part, part.Get(held), inner))
            {
                part.Member?.Restore(held, inner);
            }
        }

        return true;
    }

    private static bool TryMergeItems(MappedPart part, MappedType type, object held, object value)
    {
        var tracked = MappedPart.ItemsOf(held);
        var items = MappedPart.ItemsOf(value);
        var alignment = new ItemPairing(items, tracked).ByIdentity();

        // In JSON an item's place is its key, and EF Core neither sees items change places nor lets one take another's.
        var keepsPlaces = Enumerable.Range(0, tracked.Count).All(i => i < items.Count && alignment[i] == i);
        if (part.IsJson && !keepsPlaces)
        {
            return false;
        }

        for (var i = 0; i < items.Count; i++)
        {
            if (
                alignment[i] is { } origin
                && (tracked[origin], items[i]) is ({ } kept, { } item)
                && TryMergeObject(type, kept, item)
            )
            {
                items[i] = kept;
            }
        }

        return items.SequenceEqual(tracked, ReferenceEqualityComparer.Instance) || TryRefill(part, held, items);
    }

    private static bool TryRefill(MappedPart part, object collection, List<object?> items)
    {
        var refill = (Refill)Activator.CreateInstance(typeof(Refill<>).MakeGenericType(part.Inner!.Type.ClrType))!;
        return refill.Try(collection, items);
    }

    private abstract class Refill
    {
        public abstract bool Try(object collection, List<object?> items);
    }

    private sealed class Refill<T> : Refill
    {
        public override bool Try(object collection, List<object?> items)
        {
            if (collection is not ICollection<T> { IsReadOnly: false } typed)
            {
                return false;
            }

            typed.Clear();
            items.ForEach(item => typed.Add((T)item!));
            return true;
        }
    }
}

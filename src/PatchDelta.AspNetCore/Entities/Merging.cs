using System.Collections;
using PatchDelta.Diffing;
using PatchDelta.Shapes;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Entities;

/// <summary>
/// Applies deltas to a copy of an entity whose setters may refuse, trim or derive values, and brings the deltas into
/// line with that copy.
/// </summary>
internal static class Merging
{
    /// <param name="entity">The entity's type.</param>
    /// <param name="storage">What is kept of it.</param>
    /// <param name="original">The entity as stored.</param>
    /// <param name="deltas">Afterwards, exactly what differs between the copy and <paramref name="original"/>.</param>
    /// <param name="rejected">
    /// The members that a setter or a constructor threw for, or that one may not derive.
    /// </param>
    public static object Merge(
        EntityShape entity,
        StorageModel storage,
        object original,
        List<DeltaObject> deltas,
        out MemberError[] rejected
    )
    {
        rejected = [];
        if (TryApply(entity, original, deltas, out _) is not { } merged)
        {
            merged = ApplyEach(entity, original, deltas, out rejected);
        }

        if (entity.HasLogic)
        {
            // What is validated is what the setters kept, so that is also what is stored.
            Rediff(entity.DeltaMembers, storage, original, merged, deltas);
            rejected =
            [
                .. rejected,
                .. deltas
                    .Select(d => d.PropertyName)
                    .Where(name => storage.Find(name) is { IsKey: true })
                    .Select(name => new MemberError(name, Problem.Rejected)),
            ];
        }

        return merged;
    }

    /// <summary>Replaces the deltas of these leaves by what differs between the two entities.</summary>
    public static void Rediff(
        DeltaMember[] leaves,
        StorageModel storage,
        object original,
        object merged,
        List<DeltaObject> deltas
    )
    {
        foreach (var leaf in leaves.Where(l => l.Last.IsStored || storage.Find(l.Path.Name) is not null))
        {
            var before = leaf.Path.Get(original);
            var after = leaf.Path.Get(merged);
            var earlier = deltas.Find(d => d.PropertyName == leaf.Path.Name);
            if (earlier is not null && !leaf.Last.Slot.Same(earlier.OriginalValue, before))
            {
                throw new InvalidOperationException(
                    $"Setting '{leaf.Path.Name}' on a copy of the entity also changed the original, "
                        + "so the patch cannot be checked. "
                        + "Have the property keep its value in a field of the entity, "
                        + "not in an object that copies share."
                );
            }

            if (earlier is not null)
            {
                deltas.RemoveAll(d => d.PropertyName == leaf.Path.Name);
            }

            if (Differs(leaf, storage, before, after))
            {
                deltas.Add(new DeltaObject(leaf.Label, before, after));
            }
        }
    }

    /// <summary>A value's JSON may show less than its column holds, so the store is asked too.</summary>
    public static bool Differs(DeltaMember leaf, StorageModel storage, object? before, object? after)
    {
        if (!leaf.Last.Slot.Same(before, after))
        {
            return true;
        }

        if (storage.Find(leaf.Path.Name) is not { } stored)
        {
            return false;
        }

        // Copying an entity copies its collections, which a store that compares by reference takes for changed.
        var isDeceived = !stored.ComparesContent && before is IEnumerable;
        return !isDeceived && !stored.Same(before, after);
    }

    /// <summary>
    /// One member at a time, and twice over, since a setter that checks a minimum may need the new maximum first.
    /// </summary>
    private static object ApplyEach(
        EntityShape entity,
        object merged,
        List<DeltaObject> deltas,
        out MemberError[] rejected
    )
    {
        var left = deltas.GroupBy(d => d.PropertyName.Split('.')[0]).ToList();
        var problems = new Dictionary<string, Problem>();
        foreach (var member in (IGrouping<string, DeltaObject>[])[.. left, .. left])
        {
            if (!left.Contains(member))
            {
                continue;
            }

            var next = TryApply(entity, merged, member, out var refusal);
            problems[member.Key] = refusal;
            if (next is not null)
            {
                merged = next;
                left.Remove(member);
            }
        }

        rejected =
        [
            .. left.SelectMany(
                member => member,
                (member, delta) => new MemberError(delta.PropertyName, problems[member.Key])
            ),
        ];
        deltas.RemoveAll(d => left.Exists(member => member.Contains(d)));
        return merged;
    }

    private static object? TryApply(
        EntityShape entity,
        object original,
        IEnumerable<DeltaObject> deltas,
        out Problem refusal
    )
    {
        refusal = Problem.Rejected;
        try
        {
            return DeltaApplier.Apply(entity.Shape.Model, original, deltas);
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            refusal = entity.Shape.ProblemOf(e);
            return null;
        }
    }
}

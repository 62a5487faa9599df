namespace PatchDelta.Shapes;

/// <summary>A shape that a walk reached.</summary>
/// <param name="Shape">The shape.</param>
/// <param name="Fields">The fields that led to it from the root. Items of lists and dictionaries add none.</param>
internal readonly record struct ShapeVisit(Shape Shape, IReadOnlyList<JsonField> Fields);

/// <summary>Visits the shapes that a value can contain, also where a type contains itself.</summary>
internal static class ShapeWalk
{
    /// <summary>
    /// The root, then depth first each shape in list items, dictionary values and the fields that
    /// <paramref name="follow"/> gives. An object's shape is visited once, by the first path to it.
    /// </summary>
    public static IEnumerable<ShapeVisit> From(Shape root, Func<ObjectShape, IEnumerable<JsonField>> follow)
    {
        var entered = new HashSet<ObjectShape>();
        var pending = new Stack<ShapeVisit>();
        pending.Push(new ShapeVisit(root, []));
        while (pending.Count > 0)
        {
            var visit = pending.Pop();
            if (visit.Shape is ObjectShape members && !entered.Add(members))
            {
                continue;
            }

            yield return visit;
            foreach (var child in ChildrenOf(visit, follow).Reverse())
            {
                pending.Push(child);
            }
        }
    }

    private static IEnumerable<ShapeVisit> ChildrenOf(
        ShapeVisit visit,
        Func<ObjectShape, IEnumerable<JsonField>> follow
    ) =>
        visit.Shape switch
        {
            CollectionShape collection => [visit with { Shape = collection.Item.Shape }],
            ObjectShape members => follow(members).Select(f => new ShapeVisit(f.Slot.Shape, [.. visit.Fields, f])),
            _ => [],
        };
}

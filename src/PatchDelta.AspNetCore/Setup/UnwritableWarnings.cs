using System.Linq.Expressions;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>
/// Finds members that are allowed by name although their type has nothing that a patch can set, such as a value object
/// with no setters, or a list of them.
/// </summary>
internal static class UnwritableWarnings
{
    public static IEnumerable<string> For(PatchPlan plan, IEnumerable<LambdaExpression> allowed)
    {
        foreach (var path in allowed.Select(MemberPath.From).OfType<MemberPath>())
        {
            // One that cannot be named at all is a mistake, or is hidden, and is reported as that.
            if (plan.Entity.FieldsAlong(path) is not { } fields || !Array.TrueForAll(fields, f => f.CanBeNamed))
            {
                continue;
            }

            var shape = fields[^1].Slot.Shape;
            var access = fields.Aggregate(plan.Access, (outer, field) => outer.For(field));
            if (!access.ClearsGuarded && !TakesValues(shape, access, []))
            {
                yield return Advice(path.Name, shape);
            }
        }
    }

    private static bool TakesValues(Shape shape, WriteAccess access, HashSet<(Shape, WriteAccess)> seen)
    {
        if (access.IsClosed || !seen.Add((shape, access)))
        {
            return false;
        }

        return shape switch
        {
            OpaqueShape => false,
            CollectionShape collection => TakesValues(collection.Item.Shape, access.Items, seen),
            ObjectShape members => members.Fields.Visible.Any(f => TakesValues(f.Slot.Shape, access.For(f), seen)),
            _ => true,
        };
    }

    private static string Advice(string name, Shape shape) =>
        shape is CollectionShape
            ? $"'{name}' is allowed, but its items have no member that a client may set, so no patch can write one. "
                + "Give their type a JSON converter or public setters, or remove it from Allow(…)."
            : $"'{name}' is allowed, but it has no member that a client may set, so no patch can write it. "
                + "Give it a JSON converter, list its members that have a setter in Allow(…), "
                + "or remove it from Allow(…).";
}

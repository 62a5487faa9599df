using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>
/// Compiles the access to an endpoint's types, which its first request would otherwise wait for. It touches no
/// database, and runs none of the app's code but what a store needs to be created.
/// </summary>
internal static class WarmUp
{
    public static void Prepare(PatchPlan plan)
    {
        foreach (var model in ModelsOf(plan).Distinct())
        {
            Attempt(model.Prepare);
        }

        foreach (var field in plan.Entity.Fields.Visible.Where(field => plan.Access.For(field).CanWrite))
        {
            Attempt(() => _ = field.Quick);
        }

        if (plan.Store.WarmUp is { } store)
        {
            Attempt(store);
        }
    }

    /// <summary>A step that fails must not stop an app that may never need it.</summary>
    public static void Attempt(Action step)
    {
        try
        {
            step();
        }
        catch (Exception)
        {
            // A request that does need it takes the step again, and reports the failure.
        }
    }

    private static IEnumerable<TypeModel> ModelsOf(PatchPlan plan)
    {
        // Planning has been along these fields. To look into any other might create one of the app's converters.
        var patched = ShapeWalk.From(plan.Entity.Shape, owner => owner.Fields.Visible.Where(field => field.CanBeNamed));
        var shapes = patched.Select(visit => visit.Shape).Append(plan.Source.Entity.Shape);
        return shapes.OfType<ObjectShape>().Select(shape => shape.Model);
    }
}

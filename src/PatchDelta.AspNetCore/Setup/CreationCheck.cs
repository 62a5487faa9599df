using PatchDelta.AspNetCore.Pipeline;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>Finds what keeps an endpoint with <c>CreateIfMissing()</c> from creating its entities.</summary>
internal static class CreationCheck
{
    /// <param name="plan">The endpoint.</param>
    /// <param name="settings">What the app said of it.</param>
    /// <param name="source">What it said of finding the stored entity.</param>
    public static IEnumerable<string> FindSetupErrors(
        PatchPlan plan,
        EndpointSettings settings,
        EndpointSettings source
    )
    {
        if (source.Loader is not null)
        {
            yield return "CreateIfMissing() takes the key from the route, so the endpoint cannot have Load(…). "
                + "To restrict the rows, use Scope(…) or Where(…).";
        }

        if (!plan.Store.Saves)
        {
            yield return settings.IsSavedByHandler
                ? "CreateIfMissing() inserts the row when PatchDelta saves the patch, but the endpoint has SavedByHandler(). Remove one of the two calls."
                : "CreateIfMissing() inserts the row when PatchDelta saves the patch, but there is no database. Give the endpoint one, or remove CreateIfMissing().";
            yield break;
        }

        if (plan.Store.WhyKeyIsNotChosen() is { } cause)
        {
            yield return $"CreateIfMissing() needs a key that clients choose, but {cause}.";
        }

        if (WhyNotCreatable(plan) is { } error)
        {
            yield return error;
        }

        foreach (var scope in plan.AccessRules.Scopes.Select(scope => scope.DeltaMember.Path.Name))
        {
            if (!Array.Exists(plan.Source.Scopes, own => own.DeltaMember.Path.Name == scope))
            {
                yield return $"CreateIfMissing() cannot give a new entity the value of the DTO's scope '{scope}'. "
                    + "Move that Scope(…) into the second argument of From(…).";
            }
        }
    }

    private static string? WhyNotCreatable(PatchPlan plan)
    {
        var model = plan.Source.Entity.Shape.Model;
        if (plan.DtoMapping is null)
        {
            return model.Factory.UsageError;
        }

        return model.Factory is { UsageError: null, HasArguments: false }
            ? null
            : $"Behind a DTO, CreateIfMissing() must make a new {model.Type.Name} with no arguments. "
                + "Give it a constructor with no parameters, which can be private.";
    }
}

using PatchDelta.AspNetCore.Stores;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>A member that every entity must match, and the request's value for it. Null matches none.</summary>
internal sealed record ScopeRule(DeltaMember DeltaMember, Func<HttpContext, object?> Value);

/// <summary>Which objects of one type an endpoint lets a caller patch.</summary>
/// <param name="Entity">The type.</param>
/// <param name="Scopes">An object outside one is not found.</param>
/// <param name="Conditions">Nor is one that fails any of these.</param>
/// <param name="Policies">One that fails any of these is forbidden.</param>
internal sealed record AccessRules(
    EntityShape Entity,
    ScopeRule[] Scopes,
    Func<object, HttpContext, bool>[] Conditions,
    string[] Policies
)
{
    /// <summary>Null if the request has no value for one of the scopes, so that nothing is within them.</summary>
    public ScopeValue[]? ScopeOf(HttpContext http)
    {
        var scope = Scopes.Length == 0 ? [] : new ScopeValue[Scopes.Length];
        for (var i = 0; i < Scopes.Length; i++)
        {
            if (Scopes[i].Value(http) is not { } value)
            {
                return null;
            }

            scope[i] = new ScopeValue(Scopes[i].DeltaMember, value);
        }

        return scope;
    }

    public bool Finds(object entity, EntityAddress address, HttpContext http)
    {
        if (!address.HasInScope(entity))
        {
            return false;
        }

        foreach (var condition in Conditions)
        {
            if (!condition(entity, http))
            {
                return false;
            }
        }

        return true;
    }
}

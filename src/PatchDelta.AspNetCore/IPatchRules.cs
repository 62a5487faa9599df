namespace PatchDelta.AspNetCore;

/// <summary>
/// The rules of a controller's PATCH action, which <see cref="PatchRulesAttribute{TRules}"/> names. The class is built
/// once, from the app's services, so its constructor can take no scoped one.
/// </summary>
public interface IPatchRules<T>
    where T : class
{
    /// <summary>Says how to load the entity, what may be written, and by whom. It is called at start-up.</summary>
    void Configure(PatchEndpointBuilder<T> builder);
}

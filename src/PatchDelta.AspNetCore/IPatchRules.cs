namespace PatchDelta.AspNetCore;

/// <summary>
/// Configures a controller's PATCH action. Apply the class to the action with
/// <see cref="PatchRulesAttribute{TRules}"/>. It is created once, with dependency injection, so its constructor cannot
/// take scoped services.
/// </summary>
public interface IPatchRules<T>
    where T : class
{
    /// <summary>
    /// Configures how the entity is loaded, which members clients can change, and who can change them. It is called at
    /// start-up.
    /// </summary>
    void Configure(PatchEndpointBuilder<T> builder);
}

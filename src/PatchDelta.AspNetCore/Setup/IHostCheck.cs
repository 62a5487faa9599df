namespace PatchDelta.AspNetCore.Setup;

/// <summary>One host's part of the <see cref="StartupCheck"/>.</summary>
internal interface IHostCheck
{
    /// <summary>Each mistake with its remedy, and the route or the action that has it.</summary>
    IEnumerable<(string? Place, string Mistake)> FindSetupErrors(IReadOnlyList<Endpoint> endpoints);
}

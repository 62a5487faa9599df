using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using PatchDelta;
using PatchDelta.AspNetCore.MinimalApi;

namespace Microsoft.AspNetCore.Builder;

/// <summary>
/// Extension methods that check the PATCH endpoints against the database's schema. The check runs only if the app asks
/// for it.
/// </summary>
public static class PatchDeltaCheckExtensions
{
    /// <summary>
    /// Checks every PATCH endpoint that has been mapped so far against its database. You can call it before or after
    /// the app starts. It reads each table's columns and a few rows, and writes nothing. Possible problems that are not
    /// errors are logged as warnings.
    /// </summary>
    /// <exception cref="InvalidOperationException">
    /// The mapping does not match the database. The message lists every missing table or column, incompatible type, and
    /// member that would be missing from responses.
    /// </exception>
    /// <exception cref="System.Data.Common.DbException">The database cannot be reached.</exception>
    public static async Task CheckPatchDeltaAsync(
        this IEndpointRouteBuilder app,
        CancellationToken cancellationToken = default
    )
    {
        var endpoints = Guard.NotNull(app).DataSources.SelectMany(source => source.Endpoints);
        var check = new DatabaseCheck(app.ServiceProvider);
        if (await check.ReportAsync(endpoints, cancellationToken).ConfigureAwait(false) is { } report)
        {
            throw new InvalidOperationException(report);
        }
    }

    /// <summary>
    /// Adds a health check that makes the same checks as <see cref="CheckPatchDeltaAsync"/>. The description of its
    /// result lists the mismatches.
    /// </summary>
    /// <param name="checks">The app's health checks.</param>
    /// <param name="name">The name of the health check. The default is <c>patchdelta</c>.</param>
    /// <param name="failureStatus">
    /// The status to report for a mismatch. The default is <see cref="HealthStatus.Unhealthy"/>.
    /// </param>
    /// <param name="tags">Tags that can be used to filter health checks. By default, there are none.</param>
    public static IHealthChecksBuilder AddPatchDeltaCheck(
        this IHealthChecksBuilder checks,
        string name = "patchdelta",
        HealthStatus? failureStatus = null,
        IEnumerable<string>? tags = null
    ) =>
        Guard
            .NotNull(checks)
            .Add(new HealthCheckRegistration(name, services => new DatabaseCheck(services), failureStatus, tags));
}

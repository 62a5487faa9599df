using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using PatchDelta;
using PatchDelta.AspNetCore.MinimalApi;

namespace Microsoft.AspNetCore.Builder;

/// <summary>Checks the PATCH endpoints against their database. Nothing does that unless the app asks.</summary>
public static class PatchDeltaCheckExtensions
{
    /// <summary>
    /// Checks each PATCH endpoint that has been mapped so far, before or after the app starts. It reads each table's
    /// columns and a few rows, and writes nothing. What is merely doubtful is logged as a warning.
    /// </summary>
    /// <exception cref="InvalidOperationException">
    /// With every mismatch: a missing table or column, a type that cannot work, or a member that responses would leave
    /// out.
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

    /// <summary>Adds the check of <see cref="CheckPatchDeltaAsync"/>, whose description lists the mismatches.</summary>
    /// <param name="checks">The app's health checks.</param>
    /// <param name="name">The check's name. Default: <c>patchdelta</c>.</param>
    /// <param name="failureStatus">What a mismatch reports. Default: <see cref="HealthStatus.Unhealthy"/>.</param>
    /// <param name="tags">To choose among health checks. Default: none.</param>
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

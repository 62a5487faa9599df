using Microsoft.Extensions.Hosting;
using PatchDelta.AspNetCore.Setup;

namespace PatchDelta.AspNetCore.Patchers;

/// <summary>Stops the app if a patcher has a mistake, before any hosted service can use one. It needs no web server.</summary>
internal sealed class PatcherStartup(PatcherPlans plans) : IHostedLifecycleService
{
    public Task StartingAsync(CancellationToken cancellationToken)
    {
        foreach (var plan in plans.All)
        {
            WarmUp.Prepare(plan);
        }

        return Task.CompletedTask;
    }

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}

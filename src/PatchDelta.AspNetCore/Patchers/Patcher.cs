using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Http;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Problems;

namespace PatchDelta.AspNetCore.Patchers;

/// <summary>The path of a patch that the app's own code asks for: read it, check it under the entity's lock, and save it.</summary>
internal sealed class Patcher<T>(PatcherRegistration registration, IServiceProvider scope) : IPatcher<T>
    where T : class
{
    private readonly PatcherPlan _patcher = scope.GetRequiredService<PatcherPlans>()[registration];

    public Task<PatchResult<T>> PatchAsync(HttpContext httpContext)
    {
        var endpoint = _patcher.At(Guard.NotNull(httpContext));
        return RunAsync(httpContext, () => RequestReader.ReadAsync(endpoint, httpContext));
    }

    public async Task<PatchResult<T>> PatchAsync(PatchCommand command, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(command);
        cancellationToken.ThrowIfCancellationRequested();
        var reader = new CommandReader(_patcher, command);
        var request = new CommandRequest(scope, command, reader.RouteValues(), cancellationToken);
        await using (request.ConfigureAwait(false))
        {
            using var shown = CommandContextAccessor.Show(request.Http);
            return await RunAsync(request.Http, () => new(reader.Read())).ConfigureAwait(false);
        }
    }

    private async Task<PatchResult<T>> RunAsync(HttpContext http, Func<ValueTask<Outcome<PatchInput>>> read)
    {
        var run = new PatchRun(_patcher.Plan, http);
        try
        {
            var input = await read().ConfigureAwait(false);
            if (input.IsRefused)
            {
                return new PatchResult<T>(run.Refuse(input.Refusal));
            }

            var patch = await PatchPipeline.RunAsync(run, input.Value).ConfigureAwait(false);
            return patch.IsRefused
                ? new PatchResult<T>(run.Refuse(patch.Refusal))
                : await Patch<T>.Of(patch.Value).SaveAsync().ConfigureAwait(false);
        }
        catch (Exception e) when (run.Explain(e) is { } refusal)
        {
            return new PatchResult<T>(run.Refuse(refusal));
        }
        finally
        {
            await run.DisposeAsync().ConfigureAwait(false);
        }
    }
}

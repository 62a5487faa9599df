using Microsoft.AspNetCore.Http.Features;
using PatchDelta.AspNetCore.Http;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Setup;

namespace PatchDelta.AspNetCore.MinimalApi;

/// <summary>
/// The path of a request: read it, check the patch under the entity's lock, and hand it to the handler.
/// </summary>
internal sealed class PatchFilter(PatchEndpoint endpoint, EndpointFilterDelegate next)
{
    public async ValueTask<object?> InvokeAsync(EndpointFilterInvocationContext context)
    {
        var http = context.HttpContext;
        var run = new PatchRun(endpoint.Plan, http);
        try
        {
            // A filter still runs when a parameter failed to bind, with a default value and the status already set.
            if (http.Response.StatusCode >= StatusCodes.Status400BadRequest)
            {
                return run.Refuse(ErrorResponses.BadRoute);
            }

            var input = await RequestReader.ReadAsync(endpoint, http).ConfigureAwait(false);
            if (input.IsRefused)
            {
                return run.Refuse(input.Refusal);
            }

            var patch = await PatchPipeline.RunAsync(run, input.Value).ConfigureAwait(false);
            if (patch.IsRefused)
            {
                return run.Refuse(patch.Refusal);
            }

            http.Features.GetRequiredFeature<IPatchPlaceholder>().Fill(patch.Value);
            var result = await next(context).ConfigureAwait(false);
            UnsavedChangesCheck.Check(patch.Value, result);
            run.HandlerReturned();
            return result;
        }
        catch (Exception e) when (run.Explain(e) is { } refusal)
        {
            return run.Refuse(refusal);
        }
        finally
        {
            await run.DisposeAsync().ConfigureAwait(false);
        }
    }
}

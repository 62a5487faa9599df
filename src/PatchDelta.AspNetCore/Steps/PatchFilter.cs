using System.Diagnostics;
using PatchDelta.AspNetCore.Diagnostics;
using PatchDelta.AspNetCore.Setup;

namespace PatchDelta.AspNetCore.Steps;

/// <summary>The path of a request. Each step returns its refusal, or null to go on, and nothing is written unless all pass.</summary>
internal sealed class PatchFilter(PatchEndpoint endpoint, EndpointFilterDelegate next)
{
    public async ValueTask<object?> InvokeAsync(EndpointFilterInvocationContext context)
    {
        var start = Stopwatch.GetTimestamp();
        using var activity = Telemetry.Start(endpoint.Route);
        var request = new PatchRequest(endpoint, context.HttpContext);
        try
        {
            var refusal = RouteBinding.Check(request)
                ?? MediaTypes.Check(request)
                ?? await BodyReading.ReadAsync(request).ConfigureAwait(false)
                ?? BodyParsing.Parse(request)
                ?? await Loading.LockAndLoadAsync(request).ConfigureAwait(false)
                ?? await Authorizing.CheckEntityAsync(request, request.Original).ConfigureAwait(false)
                ?? Preconditions.CheckHeaders(request)
                ?? Diffing.ApplyOperations(request)
                ?? Preconditions.CheckVersion(request)
                ?? Diffing.RunEngine(request)
                ?? await Authorizing.CheckChangesAsync(request).ConfigureAwait(false)
                ?? await Validating.CheckAsync(request).ConfigureAwait(false);
            return request.Refuse(refusal) ?? await Handling.RunAsync(request, context, next).ConfigureAwait(false);
        }
        catch (Exception e) when (DatabaseErrors.Classify(request, e) is { } failure)
        {
            return request.Refuse(DatabaseErrors.Explain(request, failure, update: null));
        }
        finally
        {
            await request.ReleaseAsync().ConfigureAwait(false);
            endpoint.Runtime.Telemetry.Stop(activity, endpoint.Route, request.Outcome, start);
        }
    }
}

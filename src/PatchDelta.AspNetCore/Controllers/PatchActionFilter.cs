using Microsoft.AspNetCore.Mvc.Filters;
using Microsoft.AspNetCore.Mvc.ModelBinding;
using PatchDelta.AspNetCore.Http;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Problems;

namespace PatchDelta.AspNetCore.Controllers;

/// <summary>
/// The path of a request: read it, check the patch under the entity's lock, and hand it to the action.
/// </summary>
internal sealed class PatchActionFilter(PatchAction action, string parameter)
    : IAsyncActionFilter,
        IResourceFilter,
        IOrderedFilter
{
    /// <summary>
    /// After the app's filters, which may authorize the caller or find the tenant. One that reads the patch takes the
    /// last place.
    /// </summary>
    public int Order => int.MaxValue - 1;

    /// <summary>
    /// A form is no patch. Binding would read all of it, and answer in its own way if it is malformed.
    /// </summary>
    public void OnResourceExecuting(ResourceExecutingContext context)
    {
        if (context.HttpContext.Request.HasFormContentType)
        {
            context.ValueProviderFactories.RemoveType<FormValueProviderFactory>();
            context.ValueProviderFactories.RemoveType<FormFileValueProviderFactory>();
            context.ValueProviderFactories.RemoveType<JQueryFormValueProviderFactory>();
        }
    }

    public void OnResourceExecuted(ResourceExecutedContext context) { }

    public async Task OnActionExecutionAsync(ActionExecutingContext context, ActionExecutionDelegate next)
    {
        // A store may set an AsyncLocal as the run begins, which the action sees only if this method calls it.
        var run = new PatchRun(action.Plan, context.HttpContext);
        ActionExecutedContext? executed = null;
        try
        {
            var patch = await CheckAsync(run, context).ConfigureAwait(false);
            if (patch.IsRefused)
            {
                context.Result = new RefusalResult(run.Refuse(patch.Refusal));
                return;
            }

            PlaceholderOf(context).Fill(patch.Value);
            executed = await next().ConfigureAwait(false);
            Conclude(patch.Value, executed);
        }
        catch (Exception e) when (run.Explain(e) is { } refusal && executed is null)
        {
            context.Result = new RefusalResult(run.Refuse(refusal));
        }
        finally
        {
            await run.DisposeAsync().ConfigureAwait(false);
        }
    }

    /// <summary>
    /// MVC hands over what the action threw as a property, and throws it later unless it is taken away.
    /// </summary>
    private static void Conclude(CheckedPatch patch, ActionExecutedContext executed)
    {
        var run = patch.Run;
        if (executed.Exception is not { } exception || executed.ExceptionHandled)
        {
            UnsavedChangesCheck.Check(patch, executed.Result);
            run.HandlerReturned();
        }
        else if (run.Explain(exception) is { } refusal)
        {
            executed.Exception = null;
            executed.Result = new RefusalResult(run.Refuse(refusal));
        }
    }

    /// <summary>A value that was bound and is invalid is the action's to judge, as in any controller.</summary>
    private static bool HasUnboundValue(ActionExecutingContext context) =>
        context.ModelState.ErrorCount > 0
        && context.ActionDescriptor.Parameters.Any(p =>
            !context.ActionArguments.ContainsKey(p.Name)
            && context.ModelState[p.BindingInfo?.BinderModelName ?? p.Name] is { Errors.Count: > 0 }
        );

    private async ValueTask<Outcome<CheckedPatch>> CheckAsync(PatchRun run, ActionExecutingContext context)
    {
        if (HasUnboundValue(context))
        {
            return ErrorResponses.BadRoute;
        }

        var route = action.At(context);
        if (route.Endpoint is null)
        {
            // A conventional route that has no key names no entity.
            route.SetupErrors.ForEach(setupError => run.Plan.Runtime.Warn(run.Plan.Route, setupError));
            return ErrorResponses.NotFound;
        }

        var input = await RequestReader.ReadAsync(route.Endpoint, context.HttpContext).ConfigureAwait(false);
        return input.IsRefused ? input.Refusal : await PatchPipeline.RunAsync(run, input.Value).ConfigureAwait(false);
    }

    private IPatchPlaceholder PlaceholderOf(ActionExecutingContext context) =>
        context.ActionArguments.TryGetValue(parameter, out var argument) && argument is IPatchPlaceholder placeholder
            ? placeholder
            : throw new InvalidOperationException(
                $"One of the app's model binders or filters removed or replaced the parameter '{parameter}' of "
                    + $"{action.Plan.Route}. Have it skip parameters of type Patch<T>."
            );
}

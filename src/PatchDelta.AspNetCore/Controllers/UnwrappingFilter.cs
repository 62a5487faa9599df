using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Filters;

namespace PatchDelta.AspNetCore.Controllers;

/// <summary>
/// Takes a <see cref="PatchResult{T}"/> out of <c>Ok(…)</c> or <c>Json(…)</c>. MVC would serialize it with status
/// 200, also for a refusal, and with the members that its own answer hides.
/// </summary>
internal sealed class UnwrappingFilter : IActionFilter, IOrderedFilter
{
    /// <summary>Next to the action, so that other filters see the true result.</summary>
    public int Order => int.MaxValue;

    public void OnActionExecuting(ActionExecutingContext context) { }

    public void OnActionExecuted(ActionExecutedContext context)
    {
        if (ValueOf(context.Result) is ActionResult inner && IsPatchResult(inner.GetType()))
        {
            context.Result = inner;
        }
    }

    private static object? ValueOf(IActionResult? result) =>
        result switch
        {
            ObjectResult wrapper => wrapper.Value,
            JsonResult wrapper => wrapper.Value,
            _ => null,
        };

    private static bool IsPatchResult(Type type) =>
        type.IsGenericType && type.GetGenericTypeDefinition() == typeof(PatchResult<>);
}

using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Infrastructure;
using PatchDelta.AspNetCore.Problems;

namespace PatchDelta.AspNetCore.Controllers;

/// <summary>A refusal as an action's result.</summary>
internal sealed class RefusalResult(ProblemResult refusal) : IStatusCodeActionResult
{
    public int? StatusCode => refusal.Status;

    public Task ExecuteResultAsync(ActionContext context) => refusal.ExecuteAsync(context.HttpContext);
}

using System.Collections.Concurrent;
using System.Reflection;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Abstractions;
using Microsoft.AspNetCore.Mvc.Controllers;
using Microsoft.AspNetCore.Mvc.Infrastructure;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Runtime;

namespace PatchDelta.AspNetCore.Controllers;

/// <summary>
/// Decides whose JSON contract writes a <see cref="PatchResults.Ok"/>. In a controller it is MVC's. But an action that
/// returns it as an <see cref="IResult"/>, of a type that no action patches, is the GET of a minimal API's PATCH, whose
/// names and tag it must have.
/// </summary>
internal sealed class ResultContracts
{
    private readonly ConcurrentDictionary<Type, bool> _patched = new();
    private readonly ConcurrentDictionary<MethodInfo, bool> _returnsActionResult = new();

    /// <param name="http">The request.</param>
    /// <param name="action">Null outside MVC.</param>
    /// <param name="type">What is written.</param>
    public static PatchRuntime RuntimeFor(HttpContext http, ActionDescriptor? action, Type type)
    {
        var runtime = PatchRuntime.From(http.RequestServices);
        if (action is null)
        {
            return runtime;
        }

        var contracts = http.RequestServices.GetRequiredService<ResultContracts>();
        return contracts.IsMvcs(action, type) ? runtime.ForControllers : runtime;
    }

    public void AddPatched(Type type) => _patched[type] = true;

    private static bool ReturnsActionResult(MethodInfo method)
    {
        var type = method.ReturnType;
        var definition = type.IsGenericType ? type.GetGenericTypeDefinition() : null;
        if (definition == typeof(Task<>) || definition == typeof(ValueTask<>))
        {
            type = type.GenericTypeArguments[0];
        }

        var isMvcs = type.IsAssignableTo(typeof(IActionResult)) || type.IsAssignableTo(typeof(IConvertToActionResult));
        return isMvcs && !type.IsAssignableTo(typeof(IResult));
    }

    private bool IsMvcs(ActionDescriptor action, Type type) =>
        _patched.ContainsKey(type)
        || action is not ControllerActionDescriptor { MethodInfo: var method }
        || _returnsActionResult.GetOrAdd(method, ReturnsActionResult);
}

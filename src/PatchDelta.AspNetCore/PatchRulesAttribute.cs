using Microsoft.AspNetCore.Mvc.Filters;
using PatchDelta.AspNetCore.Controllers;
using PatchDelta.AspNetCore.Runtime;

namespace PatchDelta.AspNetCore;

/// <summary>
/// Applies a rules class to an action that takes a <see cref="Patch{T}"/>. On a controller, it applies to every action
/// that takes a patch of the same type, and an action's own rules are added to the controller's.
/// </summary>
/// <typeparam name="TRules">A class that implements <see cref="IPatchRules{T}"/>.</typeparam>
[AttributeUsage(AttributeTargets.Method | AttributeTargets.Class, AllowMultiple = true)]
public sealed class PatchRulesAttribute<TRules> : Attribute, IRulesReference, IFilterFactory
    where TRules : class
{
    Type IRulesReference.RulesType => typeof(TRules);

    bool IFilterFactory.IsReusable => true;

    // Without AddPatchDelta() nothing else of this package runs, so only the attribute can say what is missing.
    IFilterMetadata IFilterFactory.CreateInstance(IServiceProvider serviceProvider)
    {
        _ = PatchRuntime.From(serviceProvider);
        return this;
    }
}

using System.Collections.Concurrent;
using Microsoft.AspNetCore.Mvc.ApplicationModels;
using Microsoft.AspNetCore.Mvc.ModelBinding;
using Microsoft.AspNetCore.Mvc.ModelBinding.Validation;

namespace PatchDelta.AspNetCore.Controllers;

/// <summary>Binds an action's patch empty, and keeps MVC from reading the body for it or validating it.</summary>
internal sealed class PlaceholderBinding : IApplicationModelProvider
{
    /// <summary>
    /// After the controllers are found, at -1000, and before [ApiController] infers sources, at -900.
    /// </summary>
    public int Order => -950;

    public void OnProvidersExecuting(ApplicationModelProviderContext context)
    {
        var parameters = context.Result.Controllers.SelectMany(c => c.Actions).SelectMany(a => a.Parameters);
        foreach (var parameter in parameters.Where(p => PatchedType.Of(p.ParameterType) is not null))
        {
            var action = parameter.Action;
            var hasRules = action.Attributes.Concat(action.Controller.Attributes).OfType<IRulesReference>().Any();
            if (hasRules)
            {
                parameter.BindingInfo = new BindingInfo
                {
                    BindingSource = BindingSource.Special,
                    BinderType = typeof(Binder),
                };
            }
        }
    }

    public void OnProvidersExecuted(ApplicationModelProviderContext context) { }

    private sealed class Binder : IModelBinder
    {
        private static readonly ConcurrentDictionary<Type, PatchedType?> Types = new();

        public Task BindModelAsync(ModelBindingContext bindingContext)
        {
            if (Types.GetOrAdd(bindingContext.ModelType, PatchedType.Of)?.CreatePlaceholder() is { } patch)
            {
                bindingContext.ValidationState[patch] = new ValidationStateEntry { SuppressValidation = true };
                bindingContext.Result = ModelBindingResult.Success(patch);
            }

            return Task.CompletedTask;
        }
    }
}

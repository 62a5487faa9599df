using Microsoft.AspNetCore.Mvc.Abstractions;
using Microsoft.AspNetCore.Mvc.Controllers;
using Microsoft.AspNetCore.Mvc.Filters;
using Microsoft.AspNetCore.Mvc.ModelBinding;
using Microsoft.AspNetCore.Mvc.ModelBinding.Binders;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Runtime;
using PatchDelta.AspNetCore.Setup;

namespace PatchDelta.AspNetCore.Controllers;

/// <summary>Marks an action that cannot work, for the start-up check to report.</summary>
internal sealed record ActionSetupErrors(IReadOnlyList<string> Messages);

/// <summary>Plans each action that takes a patch, and puts the filter on it.</summary>
internal sealed class ActionInstaller(IServiceProvider services, RulesClasses rulesClasses, ResultContracts contracts)
    : IActionDescriptorProvider
{
    private static readonly BindingSource[] BodySources =
    [
        BindingSource.Body,
        BindingSource.Form,
        BindingSource.FormFile,
    ];

    /// <summary>After MVC's own, which finds the actions.</summary>
    public int Order => 0;

    public void OnProvidersExecuting(ActionDescriptorProviderContext context)
    {
        foreach (var action in context.Results.OfType<ControllerActionDescriptor>())
        {
            var setupErrors = new List<string>();
            Install(action, setupErrors);
            if (setupErrors.Count > 0)
            {
                action.EndpointMetadata =
                [
                    .. action.EndpointMetadata,
                    new ActionSetupErrors([.. setupErrors.Distinct()]),
                ];
            }
        }
    }

    public void OnProvidersExecuted(ActionDescriptorProviderContext context) { }

    private static Type[] RulesOn(System.Reflection.MemberInfo member) =>
        [.. member.GetCustomAttributes(inherit: true).OfType<IRulesReference>().Select(rules => rules.RulesType)];

    private static void CheckBody(ControllerActionDescriptor action, List<string> setupErrors)
    {
        var bound = action.Parameters.Concat(action.BoundProperties);
        if (bound.FirstOrDefault(p => BodySources.Contains(p.BindingInfo?.BindingSource)) is { } body)
        {
            setupErrors.Add(
                $"'{body.Name}' is bound from the body, but only the patch can read the body. "
                    + "Use patch.Body instead, or give the parameter another source such as "
                    + "[FromQuery] or [FromServices]."
            );
        }
    }

    private void Install(ControllerActionDescriptor action, List<string> setupErrors)
    {
        var ownRules = RulesOn(action.MethodInfo);
        var patches = action.Parameters.Where(p => PatchedType.Of(p.ParameterType) is not null).ToList();
        if (patches is not [var parameter] || PatchedType.Of(parameter.ParameterType) is not { } type)
        {
            if (ownRules.Length > 0 || patches.Count > 1)
            {
                setupErrors.Add(
                    "The action must take exactly one patch: a Patch<T> of the type that its rules are for."
                );
            }

            return;
        }

        var name = type.Type.Name;
        setupErrors.AddRange(
            ownRules
                .Where(rules => !type.IsRuledBy(rules))
                .Select(rules =>
                    $"The action takes a Patch<{name}>, so {rules.Name} must implement IPatchRules<{name}>."
                )
        );
        Type[] layers = [.. RulesOn(action.ControllerTypeInfo).Concat(ownRules).Distinct().Where(type.IsRuledBy)];
        if (layers.Length > 0)
        {
            CheckBody(action, setupErrors);
            if (Plan(action, type, layers, setupErrors) is { } planned && setupErrors.Count == 0)
            {
                AddFilter(action, planned, parameter.Name, type.Type);
            }
        }
        else if (ownRules.Length == 0 && !IsBoundByApp(parameter))
        {
            setupErrors.Add(
                $"The action takes a Patch<{name}>, but has no rules for it. "
                    + $"Put [PatchRules<…>] on it, with a class that implements IPatchRules<{name}>."
            );
        }
    }

    private PatchAction? Plan(
        ControllerActionDescriptor action,
        PatchedType type,
        Type[] layers,
        List<string> setupErrors
    )
    {
        var settings = new EndpointSettings();
        foreach (var layer in layers)
        {
            if (rulesClasses.Get(layer, setupErrors) is not { } rules)
            {
                return null;
            }

            type.Configure(rules, settings);
        }

        ReplacementCheck.Run(settings, action.EndpointMetadata, setupErrors);
        var runtime = PatchRuntime.From(services).ForControllers;
        var route = action.AttributeRouteInfo?.Template ?? $"{action.ControllerName}/{action.ActionName}";
        if (CreatePlanner(setupErrors).PlanEntity(route) is not { } plan)
        {
            return null;
        }

        var planned = new PatchAction(action, plan, CreatePlanner);
        setupErrors.AddRange(planned.AttributeRoute?.SetupErrors ?? []);
        return planned;

        EndpointPlanner CreatePlanner(List<string> found) => new(services, type.Type, settings, found, runtime);
    }

    private void AddFilter(ControllerActionDescriptor action, PatchAction planned, string parameter, Type type)
    {
        var filter = new FilterDescriptor(new PatchActionFilter(planned, parameter), FilterScope.Action);
        action.FilterDescriptors = [.. action.FilterDescriptors, filter];
        action.EndpointMetadata = [.. action.EndpointMetadata, planned, planned.Plan];
        if (planned.AttributeRoute?.Endpoint is { } endpoint)
        {
            endpoint.AddTo(action.EndpointMetadata, type);
        }

        contracts.AddPatched(type);
    }

    /// <summary>The app makes the patch itself, with the public constructor and a model binder of its own.</summary>
    private bool IsBoundByApp(ParameterDescriptor parameter)
    {
        if (parameter.BindingInfo?.BinderType is { } named)
        {
            return named.DeclaringType != typeof(PlaceholderBinding);
        }

        var context = new ModelBinderFactoryContext
        {
            BindingInfo = parameter.BindingInfo,
            Metadata = services
                .GetRequiredService<IModelMetadataProvider>()
                .GetMetadataForType(parameter.ParameterType),
        };
        try
        {
            var binder = services.GetRequiredService<IModelBinderFactory>().CreateBinder(context);
            return binder is BinderTypeModelBinder || binder.GetType().Assembly != typeof(BodyModelBinder).Assembly;
        }
        catch (InvalidOperationException)
        {
            // MVC has no binder for it.
            return false;
        }
    }
}

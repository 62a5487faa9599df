using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Abstractions;
using Microsoft.AspNetCore.Mvc.ApplicationModels;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Setup;

namespace PatchDelta.AspNetCore.Controllers;

/// <summary>Registers the host. In an app without MVC it does nothing.</summary>
internal static class ControllerServices
{
    public static void Register(IServiceCollection services)
    {
        services.AddSingleton(provider => new RulesClasses(provider, services));
        services.AddSingleton<ResultContracts>();
        services.AddSingleton<IApplicationModelProvider, PlaceholderBinding>();
        services.AddSingleton<IActionDescriptorProvider, ActionInstaller>();
        services.AddSingleton<IHostCheck, ActionCheck>();
        services.Configure<MvcOptions>(mvc => mvc.Filters.Add(new UnwrappingFilter()));
    }
}

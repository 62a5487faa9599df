using Microsoft.Extensions.DependencyInjection;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>
/// The services of a sibling package. The app turns such a package on in the options, which are read only after the
/// services are built, so <c>AddPatchDelta()</c> adds them if the package is installed.
/// </summary>
internal interface IPackageRegistration
{
    private const string EntityFrameworkCore =
        "PatchDelta.EntityFrameworkCore.Setup.Registration, PatchDelta.EntityFrameworkCore";

    static void AddInstalled(IServiceCollection services)
    {
        if (Type.GetType(EntityFrameworkCore, throwOnError: false) is { } type)
        {
            (Activator.CreateInstance(type) as IPackageRegistration)?.AddTo(services);
        }
    }

    void AddTo(IServiceCollection services);
}

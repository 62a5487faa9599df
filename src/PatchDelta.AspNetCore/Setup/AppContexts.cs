using Microsoft.Extensions.DependencyInjection;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>
/// The app's EF Core contexts, as far as their classes tell. This package has no reference to EF Core.
/// </summary>
internal sealed class AppContexts(IServiceCollection services)
{
    /// <summary>The first registered context that has a <c>DbSet</c> of the type.</summary>
    public Type? FindWithSetOf(Type entity) =>
        services
            .Select(service => service.ServiceType)
            .Where(IsContext)
            .FirstOrDefault(context => context.GetProperties().Any(p => IsSetOf(p.PropertyType, entity)));

    private static bool IsContext(Type? type) =>
        type is not null && (type.FullName == "Microsoft.EntityFrameworkCore.DbContext" || IsContext(type.BaseType));

    private static bool IsSetOf(Type type, Type entity) =>
        type is { Name: "DbSet`1", GenericTypeArguments: [var item] } && item.IsAssignableFrom(entity);
}

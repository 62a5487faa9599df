using System.Reflection;
using System.Runtime.CompilerServices;
using Microsoft.EntityFrameworkCore.Infrastructure;
using PatchDelta.Model;

namespace PatchDelta.EntityFrameworkCore.Metadata;

/// <summary>Recognizes the ways in which EF Core lets an entity load its navigations by itself.</summary>
internal static class LazyLoaders
{
    private static readonly ConditionalWeakTable<IModel, StrongBox<bool>> Models = [];

    public static bool AreIn(IModel model) =>
        Models.GetValue(model, static known => new(known.GetEntityTypes().Any(HasOne))).Value;

    public static bool IsLoader(FieldInfo field) =>
        field.FieldType == typeof(ILazyLoader)
        || field.FieldType == typeof(Action<object, string>)
        || field.FieldType == typeof(Func<object, CancellationToken, string, Task>);

    /// <summary>A proxy's loader is a service property of a class that the model does not have.</summary>
    private static bool HasOne(IEntityType type) =>
        type.GetServiceProperties().Any(service => service.ClrType == typeof(ILazyLoader))
        || Accessors.FieldsOf(type.ClrType).Any(IsLoader);
}

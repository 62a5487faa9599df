using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.CompilerServices;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>
/// Copies a tracked entity for the checks, which must never see a client's values on an object that the app's own
/// queries would find. The copy is no proxy, and has no subscribers.
/// </summary>
internal static class Snapshot
{
    private static readonly ConcurrentDictionary<Type, Func<object, object>> PlainCopiers = new();

    public static object Of(object entity, IEntityType type, EntityShape shape, StorageModel storage)
    {
        var plain = PlainCopiers.GetOrAdd(type.ClrType, CopierOf)(entity);
        return AppCopy.Of(shape, storage, plain);
    }

    private static Func<object, object> CopierOf(Type type)
    {
        var fields = new List<FieldInfo>();
        for (var owner = type; owner is not null; owner = owner.BaseType)
        {
            fields.AddRange(owner.GetFields(Accessors.Declared).Where(field => !IsEvent(field)));
        }

        var accessors = fields.ConvertAll(field =>
            (Get: Accessors.CompileGetter(field), Set: Accessors.CompileSetter(field))
        );
        return entity =>
        {
            var copy = RuntimeHelpers.GetUninitializedObject(type);
            foreach (var (get, set) in accessors)
            {
                set(copy, get(entity));
            }

            return copy;
        };
    }

    private static bool IsEvent(FieldInfo field) =>
        field.DeclaringType?.GetEvent(field.Name, Accessors.Declared) is not null;
}

using Newtonsoft.Json.Linq;
using PatchDelta.Diffing;

namespace PatchDelta;

/// <summary>The default engine, as extension methods.</summary>
public static class DeltaObjectExtensions
{
    /// <inheritdoc cref="IDeltaObjectEngine.GetDeltaObjects{T}(T, T)"/>
    public static List<DeltaObject> GetDeltaObjects<T>(this T originalObject, T newObject) =>
        ObjectDiffer<T>.Default.Compare(Guard.NotNull(originalObject), Guard.NotNull(newObject));

    /// <inheritdoc cref="IDeltaObjectEngine.GetDeltaObjects{T}(T, JObject)"/>
    public static DeltaGroup GetDeltaObjects<T>(this T originalObject, JObject jObject) =>
        JsonDiffer.Diff(ObjectDiffer<T>.Default.Entity, Guard.NotNull(originalObject), Guard.NotNull(jObject));

    /// <summary>
    /// Returns a copy of the object with the deltas applied; the object itself is left as it is. The copy is shallow,
    /// but for the complex types that change. A delta on a computed property is passed over.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// A delta failed to convert, names no property, or holds a value of another type.
    /// </exception>
    public static T ApplyDeltas<T>(this T originalObject, IEnumerable<DeltaObject> deltas) =>
        (T)DeltaApplier.Apply(Model.TypeModel.Of(typeof(T)), Guard.NotNull(originalObject), Guard.NotNull(deltas));
}

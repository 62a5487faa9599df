using Newtonsoft.Json.Linq;
using PatchDelta.Diffing;

namespace PatchDelta;

/// <summary>Extension methods that find and apply changes with the default settings.</summary>
public static class DeltaObjectExtensions
{
    /// <inheritdoc cref="IDeltaObjectEngine.GetDeltaObjects{T}(T, T)"/>
    public static List<DeltaObject> GetDeltaObjects<T>(this T originalObject, T newObject) =>
        ObjectDiffer<T>.Default.Compare(Guard.NotNull(originalObject), Guard.NotNull(newObject));

    /// <inheritdoc cref="IDeltaObjectEngine.GetDeltaObjects{T}(T, JObject)"/>
    public static DeltaGroup GetDeltaObjects<T>(this T originalObject, JObject jObject) =>
        JsonDiffer.Diff(ObjectDiffer<T>.Default.Entity, Guard.NotNull(originalObject), Guard.NotNull(jObject));

    /// <summary>
    /// Returns a copy of the object with the deltas applied. The original is not changed. The copy is shallow, except
    /// that complex types that change are copied too. A delta for a computed property is ignored.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// A delta failed to convert, does not name a property, or holds a value of the wrong type.
    /// </exception>
    public static T ApplyDeltas<T>(this T originalObject, IEnumerable<DeltaObject> deltas) =>
        (T)DeltaApplier.Apply(Model.TypeModel.Of(typeof(T)), Guard.NotNull(originalObject), Guard.NotNull(deltas));
}

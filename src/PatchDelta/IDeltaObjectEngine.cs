using Newtonsoft.Json.Linq;

namespace PatchDelta;

/// <summary>
/// Finds the changes between two objects, or between an object and a JSON merge patch. Implementations are thread-safe.
/// </summary>
public interface IDeltaObjectEngine
{
    /// <summary>Compares two objects, property by property.</summary>
    /// <returns>One delta for each property that differs, in declaration order.</returns>
    /// <exception cref="ArgumentNullException">An argument is null.</exception>
    List<DeltaObject> GetDeltaObjects<T>(T originalObject, T newObject);

    /// <summary>
    /// Compares an object with a JSON merge patch. A property that the patch omits is unchanged, and a key that matches
    /// no property is ignored.
    /// </summary>
    /// <returns>The changes, and the values that could not be converted.</returns>
    /// <exception cref="ArgumentNullException">An argument is null.</exception>
    DeltaGroup GetDeltaObjects<T>(T originalObject, JObject jObject);
}

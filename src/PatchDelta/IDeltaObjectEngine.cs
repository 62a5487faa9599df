using Newtonsoft.Json.Linq;

namespace PatchDelta;

/// <summary>Says what changed. Implementations are thread-safe.</summary>
public interface IDeltaObjectEngine
{
    /// <summary>Compares two objects, property by property.</summary>
    /// <returns>One delta for each property that differs, in declaration order.</returns>
    /// <exception cref="ArgumentNullException">An argument is null.</exception>
    List<DeltaObject> GetDeltaObjects<T>(T originalObject, T newObject);

    /// <summary>
    /// Compares an object with a JSON merge patch. An absent key is no change; an unknown key is passed over.
    /// </summary>
    /// <returns>The changes, and the values that did not convert.</returns>
    /// <exception cref="ArgumentNullException">An argument is null.</exception>
    DeltaGroup GetDeltaObjects<T>(T originalObject, JObject jObject);
}

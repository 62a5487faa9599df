using System.Collections.Concurrent;
using System.Globalization;
using Newtonsoft.Json;
using Newtonsoft.Json.Linq;
using PatchDelta.Diffing;
using PatchDelta.Serializers;
using PatchDelta.Shapes;

namespace PatchDelta;

/// <summary>
/// Finds the changes between two objects, or between an object and a JSON merge patch. Reuse an instance that has its
/// own settings or culture, because it caches what it learns about each type.
/// </summary>
public sealed class DeltaObjectEngine : IDeltaObjectEngine
{
    private readonly Contract? _contract;

    // Made on first use, so that an engine with no settings costs nothing to create.
    private ConcurrentDictionary<Type, object> Differs => field ??= new();

    /// <summary>Creates an engine with Newtonsoft.Json's default names and converters.</summary>
    public DeltaObjectEngine() { }

    /// <summary>Creates an engine that uses the member names and converters of <paramref name="settings"/>.</summary>
    /// <param name="settings">
    /// The serializer settings. Their <c>Culture</c>, unless it is the invariant culture, is used to read ambiguous
    /// dates and numbers.
    /// </param>
    public DeltaObjectEngine(JsonSerializerSettings settings)
        : this(new NewtonsoftContract(Guard.NotNull(settings), settings.Culture)) { }

    /// <summary>
    /// Creates an engine that uses <paramref name="culture"/> to read ambiguous dates and numbers, such as
    /// <c>01/02/2020</c>.
    /// </summary>
    public DeltaObjectEngine(CultureInfo culture)
        : this(
            new NewtonsoftContract(new JsonSerializerSettings(), Guard.NotNull(culture))
            {
                HonoursSystemTextAttributes = true,
            }
        ) { }

    internal DeltaObjectEngine(Contract contract) => _contract = contract;

    /// <inheritdoc/>
    public List<DeltaObject> GetDeltaObjects<T>(T originalObject, T newObject) =>
        DifferOf<T>().Compare(Guard.NotNull(originalObject), Guard.NotNull(newObject));

    /// <inheritdoc/>
    public DeltaGroup GetDeltaObjects<T>(T originalObject, JObject jObject) =>
        JsonDiffer.Diff(DifferOf<T>().Entity, Guard.NotNull(originalObject), Guard.NotNull(jObject));

    private ObjectDiffer<T> DifferOf<T>()
    {
        if (_contract is null)
        {
            return ObjectDiffer<T>.Default;
        }

        if (!Differs.TryGetValue(typeof(T), out var differ))
        {
            differ = Differs.GetOrAdd(typeof(T), new ObjectDiffer<T>(_contract.EntityOf(typeof(T))));
        }

        return (ObjectDiffer<T>)differ;
    }
}

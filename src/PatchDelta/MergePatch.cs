using System.Runtime.CompilerServices;
using Newtonsoft.Json;
using Newtonsoft.Json.Linq;
using PatchDelta.Diffing;
using PatchDelta.Serializers;
using PatchDelta.Shapes;

namespace PatchDelta;

/// <summary>For clients: makes the RFC 7396 body that says only what changed.</summary>
public static class MergePatch
{
    private static readonly JsonSerializerSettings DefaultSettings = new();
    private static readonly ConditionalWeakTable<JsonSerializerSettings, Contract> Contracts = new();

    /// <summary>
    /// Makes the merge patch that turns <paramref name="original"/> into <paramref name="updated"/>. Nested objects,
    /// lists and dictionaries count with or without <see cref="DeltaObjectJsonAttribute"/>. Hidden, ignored and
    /// get-only members are left out.
    /// </summary>
    /// <param name="original">The object as the server sent it.</param>
    /// <param name="updated">The object as it should be.</param>
    /// <param name="settings">
    /// Names and converters; keep one instance. Default: Newtonsoft.Json's own, and the converter attributes of either
    /// serializer.
    /// </param>
    /// <exception cref="InvalidOperationException">
    /// A merge patch cannot say the change, such as a null value under a free-form key.
    /// </exception>
    public static JObject Create<T>(T original, T updated, JsonSerializerSettings? settings = null)
    {
        var contract = Contracts.GetValue(settings ?? DefaultSettings, ContractFor);
        return MergePatchWriter.Write(contract.SlotOf(typeof(T)), Guard.NotNull(original), Guard.NotNull(updated));
    }

    private static NewtonsoftContract ContractFor(JsonSerializerSettings settings) =>
        new(settings, culture: null)
        {
            OptsIn = static _ => true,
            HonoursSystemTextAttributes = settings == DefaultSettings,
        };
}

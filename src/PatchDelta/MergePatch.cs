using System.Runtime.CompilerServices;
using Newtonsoft.Json;
using Newtonsoft.Json.Linq;
using PatchDelta.Diffing;
using PatchDelta.Serializers;
using PatchDelta.Shapes;

namespace PatchDelta;

/// <summary>
/// Creates the body of a PATCH request in a client: a JSON Merge Patch (RFC 7396) that holds only what changed.
/// </summary>
public static class MergePatch
{
    private static readonly JsonSerializerSettings DefaultSettings = new();
    private static readonly ConditionalWeakTable<JsonSerializerSettings, Contract> Contracts = new();

    /// <summary>
    /// Creates the merge patch that turns <paramref name="original"/> into <paramref name="updated"/>. Nested objects,
    /// lists and dictionaries are compared whether or not they have <see cref="DeltaObjectJsonAttribute"/>. Members
    /// that are hidden from JSON, ignored or get-only are left out.
    /// </summary>
    /// <param name="original">The object as the server sent it.</param>
    /// <param name="updated">The object with the changes.</param>
    /// <param name="settings">
    /// The settings that supply member names and converters. Reuse one instance. By default, Newtonsoft.Json's default
    /// settings are used, with the converter attributes of Newtonsoft.Json and System.Text.Json.
    /// </param>
    /// <exception cref="InvalidOperationException">
    /// A merge patch cannot express the change, such as setting a key of free-form JSON to null.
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

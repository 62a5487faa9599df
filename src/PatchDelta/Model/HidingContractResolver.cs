using System.Collections.Concurrent;
using Newtonsoft.Json.Serialization;

namespace PatchDelta.Model;

/// <summary>
/// The app's resolver, but hidden members are left out and dictionary keys keep their letter case. It copies the
/// contracts that it changes, because the app's own serializer shares the originals.
/// </summary>
internal sealed class HidingContractResolver(IContractResolver inner) : IContractResolver
{
    private readonly ConcurrentDictionary<Type, JsonContract> _contracts = new();

    public JsonContract ResolveContract(Type type) =>
        _contracts.TryGetValue(type, out var known)
            ? known
            : _contracts.GetOrAdd(type, Guarded(inner.ResolveContract(type)));

    private static JsonContract Guarded(JsonContract contract) =>
        contract switch
        {
            JsonObjectContract members when members.Properties.Any(p => !p.Ignored && IsHidden(members, p)) => With(
                members,
                members.Properties.Where(p => !IsHidden(members, p))
            ),
            JsonDictionaryContract entries => new JsonDictionaryContract(entries.UnderlyingType)
            {
                Converter = entries.Converter,
                ItemConverter = entries.ItemConverter,
                DefaultCreator = entries.DefaultCreator,
            },
            _ => contract,
        };

    private static bool IsHidden(JsonObjectContract contract, JsonProperty property) =>
        property.AttributeProvider is { } attributes
        && Visibility.IsHidden(contract.UnderlyingType, [.. attributes.GetAttributes(inherit: true)]);

    /// <summary>A copy of the contract for writing, with other properties.</summary>
    public static JsonObjectContract With(JsonObjectContract contract, IEnumerable<JsonProperty> properties)
    {
        var copy = new JsonObjectContract(contract.UnderlyingType)
        {
            Converter = contract.Converter,
            DefaultCreator = contract.DefaultCreator,
            ExtensionDataGetter = contract.ExtensionDataGetter,
            ExtensionDataNameResolver = contract.ExtensionDataNameResolver,
            ItemConverter = contract.ItemConverter,
            ItemNullValueHandling = contract.ItemNullValueHandling,
        };
        foreach (var callback in contract.OnSerializingCallbacks)
        {
            copy.OnSerializingCallbacks.Add(callback);
        }

        foreach (var property in properties)
        {
            copy.Properties.Add(property);
        }

        return copy;
    }
}

using Newtonsoft.Json;

namespace PatchDelta.Model;

/// <summary>Newtonsoft.Json with the app's settings, less hidden members and type names.</summary>
internal static class HidingSerializer
{
    public static JsonSerializer Default { get; } = Create(new JsonSerializerSettings());

    public static JsonSerializer Create(JsonSerializerSettings settings)
    {
        var serializer = JsonSerializer.Create(settings);
        serializer.ContractResolver = new HidingContractResolver(serializer.ContractResolver);
        serializer.TypeNameHandling = TypeNameHandling.None;
        serializer.MetadataPropertyHandling = MetadataPropertyHandling.Ignore;
        serializer.PreserveReferencesHandling = PreserveReferencesHandling.None;
#if NET
        serializer.Converters.Add(new Parsing.NodeConverter());
#endif
        return serializer;
    }
}

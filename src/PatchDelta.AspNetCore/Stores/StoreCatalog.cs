using System.Collections.Concurrent;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.Model;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>All that the app's stores know of its types. A provider's model comes before the SQL mapping.</summary>
internal sealed class StoreCatalog(IStoreProvider[] providers, IStorageCatalog mapping) : IStorageCatalog
{
    private readonly ConcurrentDictionary<Type, bool> _views = new();

    public bool HasProviders => providers.Length > 0;

    public IEnumerable<IStoreProvider> ProvidersOf(Type type) => providers.Where(provider => provider.Has(type));

    public MemberUse UseOf(Member member)
    {
        var use = providers
            .Select(provider => provider.UseOf(member))
            .FirstOrDefault(known => known != MemberUse.Unknown);
        return use == MemberUse.Unknown ? mapping.UseOf(member) : use;
    }

    public StorageModel Describe(Type type) => (ProvidersOf(type).FirstOrDefault() ?? mapping).Describe(type);

    /// <summary>Says that an endpoint patches the type as a DTO, so that a GET of it gets the same tag.</summary>
    public void AddView(Type type) => _views[type] = true;

    public bool IsView(Type type) => _views.ContainsKey(type);
}

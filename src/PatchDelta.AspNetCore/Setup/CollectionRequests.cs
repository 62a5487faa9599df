using PatchDelta.AspNetCore.Stores;
using PatchDelta.Model;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>Finds the stored entity's collection for each one that an endpoint names on the API's type.</summary>
internal static class CollectionRequests
{
    /// <param name="settings">What the app said of the API's type.</param>
    /// <param name="stored">The type that is stored.</param>
    /// <param name="setupErrors">Where mistakes go.</param>
    public static CollectionRequest[] Of(EndpointSettings settings, Type stored, List<string> setupErrors)
    {
        var requests = new List<CollectionRequest>();
        foreach (var collection in settings.Collections)
        {
            var member = TypeModel.Of(stored).Find(StoredNameOf(settings, collection.Member));
            if (WhyNot(settings, collection, member, stored) is { } cause)
            {
                setupErrors.Add($"{collection} {cause}.");
                continue;
            }

            var inner = Of(collection.Item, Collection.Of(member!.Type)!.ItemType, setupErrors);
            requests.Add(new CollectionRequest(member, collection.IsLinks, collection.Item.AllowedNames, inner));
        }

        return [.. requests];
    }

    /// <summary>The name of the stored entity's member for one of the API's.</summary>
    public static string StoredNameOf(EndpointSettings settings, MemberPath member) =>
        settings.DtoMapping?.Maps.GetValueOrDefault(member.Name)?.To?.Name ?? member.Name;

    private static string? WhyNot(EndpointSettings settings, CollectionSettings collection, Member? member, Type stored)
    {
        var name = collection.Member.Name;
        if (collection.Member.Members.Length > 1)
        {
            return "names a collection inside a nested object. Name one that belongs to the type itself";
        }

        if (settings.Collections.Exists(other => other != collection && other.Member.Name == name))
        {
            return "names a collection that is given to both Children and Links. Remove one of the two";
        }

        if (settings.DtoMapping?.Maps.GetValueOrDefault(name) is { Apply: not null })
        {
            return "names a list that also has a Map action. Remove one of the two";
        }

        return member is null || Collection.Of(member.Type) is not { KeyType: null }
            ? $"has no list or set of that name in {stored.Name}. If the entity's collection has another name, add Map(dto => dto.{name}, entity => entity.…)"
            : null;
    }
}

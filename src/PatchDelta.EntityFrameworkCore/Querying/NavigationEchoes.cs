using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Graphs;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.EntityFrameworkCore.Querying;

/// <summary>
/// Finds the navigations that a merge patch only sends back. Each is compared as a part of the whole entity's JSON,
/// since that is where a serializer cuts a cycle.
/// </summary>
internal sealed class NavigationEchoes(EntityQuery all, StoreSettings settings)
{
    private readonly IEntityType _type = all.Context.Model.FindEntityType(settings.Entity.Shape.Type)!;
    private readonly Contract _contract = settings.Runtime.Contract;

    /// <param name="members">The patch.</param>
    /// <param name="entity">The entity as the checks see it.</param>
    /// <param name="lazy">An instance of it that loads its navigations by itself, if there is one.</param>
    public async ValueTask<JObject> RemoveAsync(JObject members, object entity, object? lazy)
    {
        var sent = NavigationsIn(members);
        if (sent.Count == 0)
        {
            return members;
        }

        var echoes = ShownIn(entity, sent);

        // The GET may have loaded what the PATCH did not. That is loaded for the comparison alone, and never shown.
        var others = sent.Except(echoes).Where(navigation => lazy is not null || navigation.IsEmptyIn(entity)).ToList();
        if (others.Count > 0)
        {
            echoes.AddRange(ShownIn(lazy ?? await IncludingAsync(entity, others).ConfigureAwait(false), others));
        }

        return new JObject(members.Properties().Where(property => !echoes.Exists(echo => echo.Sent == property)));
    }

    private List<SentNavigation> ShownIn(object entity, List<SentNavigation> sent)
    {
        var shown = _contract.CodecOf(_type.ClrType).Write(entity) as JObject;
        return sent.FindAll(navigation =>
            shown is not null && new EchoComparer(_contract).IsEcho(navigation.Sent.Value, shown[navigation.JsonName])
        );
    }

    private async Task<object> IncludingAsync(object entity, List<SentNavigation> navigations)
    {
        var query = navigations.Aggregate(all, (rows, navigation) => rows.Including(navigation.Member.Name));
        return await query.FindAsync(EntityKey.ValuesOf(entity, all.Set.Key), tracks: false).ConfigureAwait(false)
            ?? entity;
    }

    private List<SentNavigation> NavigationsIn(JObject members)
    {
        var sent = new List<SentNavigation>();
        foreach (var property in members.Properties())
        {
            if (
                settings.Entity.Fields.Find(property.Name) is { Slot.Shape: OpaqueShape, Member: { } member } field
                && MemberUses.NavigationsOf(_type).Any(n => n.Name == member.Name)
                && !Array.Exists(settings.Collections, named => named.Member == member)
            )
            {
                sent.Add(new SentNavigation(property, field.Name, member));
            }
        }

        return sent;
    }

    private sealed record SentNavigation(JProperty Sent, string JsonName, Member Member)
    {
        public bool IsEmptyIn(object entity) =>
            Member.Get(entity)
                is null
                    or System.Collections.ICollection { Count: 0 }
                    or IReadOnlyCollection<object> { Count: 0 };
    }
}

using Newtonsoft.Json.Linq;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.EntityFrameworkCore.Querying;

/// <summary>
/// Finds the navigations that a merge patch only sends back. Each is compared as a part of the whole entity's JSON,
/// since that is where a serializer cuts a cycle.
/// </summary>
internal static class NavigationEchoes
{
    public static async ValueTask<JObject> RemoveAsync(
        JObject members,
        object entity,
        DbContext context,
        EntityShape shape,
        Contract contract,
        CancellationToken cancellationToken
    )
    {
        var type = context.Model.FindEntityType(shape.Shape.Type)!;
        var sent = NavigationsIn(members, type, shape);
        if (sent.Count == 0)
        {
            return members;
        }

        var codec = contract.CodecOf(shape.Shape.Type);
        var shown = codec.Write(entity);
        var echoes = sent.FindAll(navigation => navigation.IsShownIn(shown));

        // The GET may have included what the PATCH did not. That is loaded for the comparison alone, and never shown.
        var unloaded = sent.Except(echoes).Where(navigation => navigation.IsEmptyIn(entity)).ToList();
        if (unloaded.Count > 0)
        {
            var queries = EntityQueries.For(type);
            var query = unloaded.Aggregate(queries.SetOf(context), (rows, navigation) =>
                queries.Including(rows, navigation.Member.Name)
            );
            var including = await queries
                .FindAsync(context, query, EntityQueries.KeyOf(context.Entry(entity)), tracks: false, cancellationToken)
                .ConfigureAwait(false);
            var shownWith = codec.Write(including ?? entity);
            echoes.AddRange(unloaded.Where(navigation => navigation.IsShownIn(shownWith)));
        }

        return new JObject(members.Properties().Where(property => !echoes.Exists(echo => echo.Sent == property)));
    }

    private static List<SentNavigation> NavigationsIn(JObject members, IEntityType type, EntityShape shape)
    {
        var sent = new List<SentNavigation>();
        foreach (var property in members.Properties())
        {
            if (
                shape.Fields.Find(property.Name) is { Slot.Shape: OpaqueShape, Member: { } member } field
                && MemberUses.NavigationsOf(type).Any(n => n.Name == member.Name)
            )
            {
                sent.Add(new SentNavigation(property, field.Name, member));
            }
        }

        return sent;
    }

    private sealed record SentNavigation(JProperty Sent, string JsonName, Member Member)
    {
        public bool IsShownIn(JToken entity) =>
            entity is JObject shown && JsonContent.Equal(Sent.Value, shown[JsonName]);

        public bool IsEmptyIn(object entity) =>
            Member.Get(entity)
                is null
                    or System.Collections.ICollection { Count: 0 }
                    or IReadOnlyCollection<object> { Count: 0 };
    }
}

using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Views;

/// <summary>
/// A list of objects. The projection may have sorted or filtered it, so each of the DTO's items is traced to the
/// entity's item that it shows. An item that the DTO never showed stays in the list.
/// </summary>
internal sealed class ListTransfer(ListShape dto, Collection entity, Transfer item) : Transfer
{
    public override object? Apply(object? current, object? before, object after, Place place)
    {
        var held = ItemsOf(current);
        var shown = dto.ItemsOf(before);
        var wanted = dto.ItemsOf(after);
        var sources = Trace(shown, held, place);
        var alignment = new Alignment(wanted, shown).ByIdentity().ByContent(dto.Item);
        var items = new List<object?>(wanted.Count);
        for (var i = 0; i < wanted.Count; i++)
        {
            items.Add(
                alignment[i] is { } origin
                    ? item.ApplyTo(null, held[sources[origin]], shown[origin], wanted[i], place[i])
                    : item.ApplyTo(null, null, null, wanted[i], place[i])
            );
        }

        items.AddRange(Enumerable.Range(0, held.Count).Except(sources).Select(unshown => held[unshown]));
        return entity.Build([.. items.Select(value => ((object?)null, value))]);
    }

    public override bool Shows(object? shown, object? held) => true;

    private List<object?> ItemsOf(object? list) =>
        list is null ? [] : entity.Entries(list).ConvertAll(entry => entry.Item);

    /// <summary>For each of the DTO's items, the place of the entity's. Items that look alike go in their order.</summary>
    private int[] Trace(List<object?> shown, List<object?> held, Place place)
    {
        var free = Enumerable
            .Range(0, held.Count)
            .GroupBy(i => item.HashOf(held[i], isDto: false))
            .ToDictionary(alike => alike.Key, alike => new LinkedList<int>(alike));
        var sources = new int[shown.Count];
        for (var i = 0; i < sources.Length; i++)
        {
            var node = free.GetValueOrDefault(item.HashOf(shown[i], isDto: true))?.First;
            while (node is not null && !item.Shows(shown[i], held[node.Value]))
            {
                node = node.Next;
            }

            sources[i] = node?.Value ?? throw new UntraceableItemException(place.Path);
            node.List?.Remove(node);
        }

        return sources;
    }
}

/// <summary>A mistake in the app's projection, which no client's value is to blame for.</summary>
internal sealed class UntraceableItemException(string member)
    : InvalidOperationException(
        $"An item of '{member}' differs from every item of the entity's list in a member of the same name, so its changes have no way back. "
            + $"Project those members as they are, or make the change yourself with Map(dto => dto.{member}, (entity, value) => …)."
    );

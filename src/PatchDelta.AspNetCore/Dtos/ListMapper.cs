using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Dtos;

/// <summary>
/// A list. The projection may have sorted or filtered it, so each of the DTO's items is traced to the entity's item
/// that it shows. An item that the DTO never showed stays in the list.
/// </summary>
internal sealed class ListMapper(ListShape dto, Collection entity, ValueMapper item, Nullability ofItems) : ValueMapper
{
    private static readonly Problem Indistinct = Problem.Ambiguous(
        "Several items look like this one, so it cannot be changed or removed by itself."
    );

    public override object? Apply(object? current, object? before, object after, DtoLocation place)
    {
        var held = current is null ? [] : entity.Entries(current).ConvertAll(entry => entry.Item);
        var shown = dto.ItemsOf(before);
        var wanted = dto.ItemsOf(after);
        var trace = new ProjectedItems(item, shown, held, place.Path);
        var alignment = new ItemPairing(wanted, shown).ByIdentity().ByContent(dto.Item);
        var items = new List<ListItem>(wanted.Count);
        for (var i = 0; i < wanted.Count; i++)
        {
            if (alignment[i] is not { } origin)
            {
                items.Add(new ListItem(item.ApplyTo(ofItems, null, null, wanted[i], place[i]), null));
            }
            else if (dto.Item.Same(shown[origin], wanted[i]))
            {
                items.Add(new ListItem(held[trace[origin]], origin));
            }
            else if (trace.IsGuess(origin))
            {
                place[i].Fail(Indistinct);
            }
            else
            {
                var edited = item.ApplyTo(ofItems, held[trace[origin]], shown[origin], wanted[i], place[i]);
                items.Add(new ListItem(edited, origin));
            }
        }

        if (!trace.CanRemove(origin => !alignment.IsTaken(origin)))
        {
            place.Fail(Indistinct);
        }

        return entity.Build([.. ItemOrder.Arrange(items, held, trace).Select(value => ((object?)null, value))]);
    }

    public override bool Shows(object? shown, object? held) => true;

    public override bool HoldsGuarded(object? shown, object held) =>
        entity.Entries(held).Count > dto.ItemsOf(shown).Count;
}

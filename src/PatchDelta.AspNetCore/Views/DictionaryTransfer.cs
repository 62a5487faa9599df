using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Views;

/// <summary>A dictionary, entry by entry. An entry that the DTO never showed stays in it.</summary>
internal sealed class DictionaryTransfer(DictionaryShape dto, Collection entity, Transfer item, Nullability ofItems)
    : Transfer
{
    public override object? Apply(object? current, object? before, object after, Place place)
    {
        var entries = (current is null ? [] : entity.Entries(current)).ToDictionary(
            entry => ValueText.Of(entry.Key!),
            StringComparer.Ordinal
        );
        var shown = dto.EntriesOf(before);
        var wanted = dto.EntriesOf(after);
        foreach (var removed in shown.Keys.Where(name => !wanted.ContainsKey(name)))
        {
            entries.Remove(removed);
        }

        foreach (var (name, (key, value)) in wanted)
        {
            var wasShown = shown.TryGetValue(name, out var old);
            if (wasShown && dto.Item.Same(old.Item, value))
            {
                continue;
            }

            if (!wasShown && entries.ContainsKey(name))
            {
                place[name].Fail(Problem.ReadOnly);
                continue;
            }

            // A moved entry takes the rest of the entity's item along, and leaves none of the one that it replaces.
            var origin = OriginOf(value, name, shown);
            var held = origin is null ? null : HeldUnder(origin, current);
            entries[name] = (
                key,
                item.ApplyTo(ofItems, held, origin is null ? null : shown[origin].Item, value, place[name])
            );
        }

        return entity.Build([.. entries.Values]);
    }

    public override bool Shows(object? shown, object? held) => true;

    public override bool HoldsGuarded(object? shown, object held) =>
        entity.Entries(held).Count > dto.EntriesOf(shown).Count;

    private string? OriginOf(object? value, string name, Dictionary<string, (object? Key, object? Item)> shown)
    {
        if (value is null || dto.Item.Shape is ScalarShape or FreeFormShape || Lineage.IsNew(value))
        {
            return null;
        }

        if (shown.TryGetValue(name, out var same) && Lineage.AreRelated(same.Item, value))
        {
            return name;
        }

        var moved = shown.FirstOrDefault(entry => Lineage.AreRelated(entry.Value.Item, value)).Key;
        return moved ?? (shown.ContainsKey(name) ? name : null);
    }

    private object? HeldUnder(string name, object? current) =>
        current is null ? null : entity.Entries(current).Find(entry => ValueText.Of(entry.Key!) == name).Item;
}

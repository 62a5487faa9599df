using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;
using Entries = System.Collections.Generic.Dictionary<string, (object? Key, object? Item)>;

namespace PatchDelta.AspNetCore.Dtos;

/// <summary>A dictionary, entry by entry. An entry that the DTO never showed stays in it.</summary>
internal sealed class DictionaryMapper(DictionaryShape dto, Collection entity, ValueMapper item, Nullability ofItems)
    : ValueMapper
{
    public override object? Apply(object? current, object? before, object after, DtoLocation place)
    {
        var stored = (current is null ? [] : entity.Entries(current)).ToDictionary(
            entry => ValueText.Of(entry.Key!),
            StringComparer.Ordinal
        );
        var entries = stored.ToDictionary(StringComparer.Ordinal);
        var shown = dto.EntriesOf(before);
        var keysByRoot = KeysByRoot(shown);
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
            var origin = OriginOf(value, name, shown, keysByRoot);
            var held = origin is null ? null : stored.GetValueOrDefault(origin).Item;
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

    /// <summary>The key of each item, by the reference that all its copies share.</summary>
    private static Dictionary<object, string> KeysByRoot(Entries shown)
    {
        var keys = new Dictionary<object, string>(ByReference.Comparer);
        foreach (var (name, entry) in shown)
        {
            if (entry.Item is { } value)
            {
                keys.TryAdd(CopyHistory.RootOf(value), name);
            }
        }

        return keys;
    }

    private string? OriginOf(object? value, string name, Entries shown, Dictionary<object, string> keysByRoot)
    {
        if (value is null || dto.Item.Shape is ScalarShape or FreeFormShape || CopyHistory.IsNew(value))
        {
            return null;
        }

        if (shown.TryGetValue(name, out var same) && CopyHistory.AreRelated(same.Item, value))
        {
            return name;
        }

        var moved = keysByRoot.GetValueOrDefault(CopyHistory.RootOf(value));
        return moved ?? (shown.ContainsKey(name) ? name : null);
    }
}

using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Json;
using PatchDelta.Shapes;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>Pairs the items that are sent for one collection with the stored ones, by their keys.</summary>
internal abstract class CollectionReader(AggregateReader aggregate, SentCollection collection)
{
    private readonly Dictionary<KeyValues, object> _shown = collection.Plan.Shown.ByKey(collection.Owner.Stored);
    private readonly HashSet<KeyValues> _sent = [];
    private bool _hasUnknownItem;

    protected AggregateReader Aggregate { get; } = aggregate;

    protected SentCollection Collection { get; } = collection;

    protected abstract bool AllowsRemove { get; }

    /// <summary>Behind a DTO, it also has the items that the projection hides.</summary>
    private Dictionary<KeyValues, object> Entities =>
        field ??= Plan.Stored == Plan.Shown ? _shown : Plan.Stored.ByKey(Owner.IsNew ? null : Owner.StoredEntity);

    private CollectionPlan Plan => Collection.Plan;

    private SentRow Owner => Collection.Owner;

    public void Read(JArray items)
    {
        _sent.EnsureCapacity(items.Count);
        Collection.Rows.EnsureCapacity(items.Count);
        for (var i = 0; i < items.Count && Aggregate.Refusal is null; i++)
        {
            ReadItem(items[i], i);
        }

        foreach (var key in _shown.Keys)
        {
            if (!_sent.Contains(key))
            {
                Collection.Removed.Add(EntityOf(key));
            }
        }

        // An item that could not be told may be the one that seems to be missing.
        if (Collection.Removed.Count > 0 && !AllowsRemove && !_hasUnknownItem)
        {
            Aggregate.Fail(Collection, RowProblems.NoRemoving);
        }
    }

    protected abstract void ReadItem(JToken token, int index);

    /// <summary>Null if a part does not convert. A part that is not sent is null.</summary>
    protected object?[]? ReadKey(JObject item, int index)
    {
        var key = new object?[Plan.Key.Length];
        for (var i = 0; i < key.Length; i++)
        {
            if (Plan.Find(item, Plan.Key[i]) is not { } token || JsonContent.IsNull(token))
            {
                continue;
            }

            key[i] = Plan.Key[i].Read(token, out var problem);
            if (key[i] is null)
            {
                Refuse(problem, index, Plan.Key[i]);
                return null;
            }
        }

        return key;
    }

    protected object? FindShown(KeyValues key) => _shown.GetValueOrDefault(key);

    /// <exception cref="MappingException">The projection shows an item that the entity does not have.</exception>
    protected object EntityOf(KeyValues key) =>
        Entities.GetValueOrDefault(key) ?? throw MappingException.UnknownItem(Plan.Shown.Name);

    /// <summary>False, with a fault, if an earlier item has the key.</summary>
    protected bool TryTake(KeyValues key, int index)
    {
        if (_sent.Add(key))
        {
            return true;
        }

        Aggregate.Fail(Collection, RowProblems.Repeated, index);
        return false;
    }

    /// <summary>Refuses an item whole.</summary>
    protected void Refuse(Problem problem, int index, KeyPart? part = null)
    {
        _hasUnknownItem = true;
        Aggregate.Fail(Collection, problem, part is null ? [index] : [index, part.Field ?? (Step)part.Name]);
    }
}

using Newtonsoft.Json.Linq;
using PatchDelta.Shapes;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>Reads the items of a many-to-many collection. Each is a key, or an object of which only the key counts.</summary>
internal sealed class LinksReader(AggregateReader aggregate, SentCollection collection)
    : CollectionReader(aggregate, collection)
{
    protected override bool AllowsRemove => true;

    private CollectionPlan Plan => Collection.Plan;

    protected override void ReadItem(JToken token, int index)
    {
        if (KeyOf(Aggregate.Unwrap(token), index) is not { } parts)
        {
            return;
        }

        var key = new KeyValues(parts);
        var isEdited =
            StoredItem.Of(token) is { } source
            && EditableJson.IsEdited(token)
            && Plan.Shown.KeyOf(source.Value).Equals(key);
        if (isEdited)
        {
            Aggregate.Fail(Collection, RowProblems.LinkedEntityEdited, index);
        }

        if (TryTake(key, index))
        {
            Collection.Rows.Add(
                FindShown(key) is { } stored
                    ? new SentRow(Collection, index) { Stored = stored, StoredEntity = EntityOf(key) }
                    : new SentRow(Collection, index) { LinkKey = parts }
            );
        }
    }

    private object?[]? KeyOf(JToken token, int index)
    {
        // A typed id can itself be shown as an object.
        if (Plan.Key is [var only] && (token is not JObject json || IsTypedId(json, only)))
        {
            if (only.Read(token, out var problem) is { } value)
            {
                return [value];
            }

            Refuse(problem, index);
            return null;
        }

        if (token is not JObject item)
        {
            Refuse(Problem.NotAnObject, index);
            return null;
        }

        var key = ReadKey(item, index);
        if (key is not null && Array.IndexOf(key, null) is >= 0 and var missing)
        {
            Refuse(RowProblems.NeedsKey, index, Plan.Key[missing]);
            return null;
        }

        return key;
    }

    private bool IsTypedId(JObject item, KeyPart key) =>
        Plan.Find(item, key) is null && key.Read(item, out _) is not null;
}

using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>Reads the items of a collection of children. Each merges into its stored row, or makes a new one.</summary>
internal sealed class ChildrenReader(AggregateReader aggregate, SentCollection collection, ChildrenPlan plan)
    : CollectionReader(aggregate, collection)
{
    private readonly RowPlan _row = plan.Row;
    private readonly RowDiffer _differ = aggregate.Differ;

    protected override bool AllowsRemove => plan.AllowsRemove;

    protected override void ReadItem(JToken token, int index)
    {
        if (Aggregate.UnwrapItem(token, _row.Entity.Shape) is not JObject item)
        {
            Refuse(JsonContent.IsNull(token) ? Problem.Null : Problem.NotAnObject, index);
        }
        else if (StoredItem.Of(item) is { } source)
        {
            ReadEdited(item, index, source);
        }
        else if (ReadKey(item, index) is { } parts)
        {
            ReadSent(item, index, parts);
        }
    }

    private void ReadSent(JObject item, int index, object?[] parts)
    {
        var key = new KeyValues(parts);
        if (Array.IndexOf(parts, null) >= 0 || FindShown(key) is not { } stored)
        {
            ReadNew(item, index, parts);
        }
        else if (TryTake(key, index))
        {
            var row = Add(item, index, stored, key);
            if (item.Count > parts.Length || _differ.Replacement is not null)
            {
                Merge(row, edited: null);
            }
        }
    }

    /// <summary>An item that a JSON Patch was given stays the row that it was written from.</summary>
    private void ReadEdited(JObject item, int index, StoredItem source)
    {
        var key = plan.Shown.KeyOf(source.Value);
        if (!TryTake(key, index))
        {
            return;
        }

        var row = Add(item, index, source.Value, key);
        if (!EditableJson.IsEdited(item))
        {
            return;
        }

        if (ReadKey(item, index) is { } parts && !new KeyValues(parts).Equals(key))
        {
            Aggregate.Fail(Collection, Problem.ReadOnly, index, plan.Key[0].Field!);
        }

        source.ClearRemoved(item, _row.Entity.Fields);
        Merge(row, OriginFinder.OfEdited(source.Part!, item, _row.Access, !_differ.IgnoresUnknown));
    }

    private SentRow Add(JObject item, int index, object? stored, KeyValues key)
    {
        var row = new SentRow(Collection, index)
        {
            Plan = _row,
            Json = item,
            Stored = stored,
            StoredEntity = stored is null || plan.Mapping is null ? stored : EntityOf(key),
        };
        Collection.Rows.Add(row);
        return row;
    }

    private void Merge(SentRow row, TokenOrigins? edited)
    {
        var refusal = _differ.Read(_row, row.Stored!, row.Json!, edited, out var values);
        if (refusal is null && (!values.AreAsStored || SendsCollection(row.Json!)))
        {
            var deltas = new DeltaGroup { DeltaObjects = values.Deltas };
            var changes = new ChangeSet(_row.Entity, _row.Storage, row.Stored!, row.Json!, deltas, StartOf(row.Stored!))
            {
                Collections = _row.Loaded,
                Guesses = values.Guesses,
            };
            row.Diff = _differ.Finish(_row, changes, values);
            row.Faults = row.Diff.Faults;
        }

        Finish(row, refusal);
    }

    private bool SendsCollection(JObject item) =>
        _row.Collections.Length > 0
        && item.Properties().Any(property => _row.CollectionAt(_row.Entity.Fields.Find(property.Name)) is not null);

    /// <summary>A setter that also changes the parent must change the parent as it will be.</summary>
    private object? StartOf(object stored)
    {
        if (plan.Shown.Inverse is not { } inverse || !_row.Entity.HasLogic)
        {
            return null;
        }

        var start = ObjectCopier.CopyShallowly(stored);
        inverse.Restore(start, Collection.Owner.Updated);
        return start;
    }

    private void ReadNew(JObject item, int index, object?[] parts)
    {
        if (!MayBeNew(index, parts))
        {
            return;
        }

        var row = Add(item, index, stored: null, default);
        var refusal = _differ.Create(plan, row);
        if (row.Updated is { } created)
        {
            CopyHistory.MarkNew(created);
            Array.ForEach(plan.Inherited, member => Inherit(row, member, index));
        }

        Finish(row, refusal);
    }

    private bool MayBeNew(int index, object?[] parts)
    {
        var given = plan.Key.Where((part, i) => IsGiven(part, parts[i])).ToList();
        if (given.Exists(part => !part.IsChosen || !plan.AllowsAdd))
        {
            Refuse(RowProblems.NoSuchItem, index, given[0]);
            return false;
        }

        if (!plan.AllowsAdd)
        {
            Refuse(RowProblems.NoAdding, index);
            return false;
        }

        if (!plan.Stored.GeneratesKey && plan.Key.Except(given).FirstOrDefault(part => part.IsChosen) is { } missing)
        {
            Refuse(RowProblems.NeedsKey, index, missing);
            return false;
        }

        return given.Count < parts.Length || TryTake(new KeyValues(parts), index);
    }

    /// <summary>A client that does not know a generated key yet sends its default value.</summary>
    private bool IsGiven(KeyPart part, object? value)
    {
        var isAlwaysMeant = part.IsChosen && !plan.Stored.GeneratesKey;
        return value is not null && (isAlwaysMeant || !part.Field!.IsDefault(value));
    }

    private void Inherit(SentRow row, InheritedMember member, int index)
    {
        if (member.Field is not { Member: { } shown } field)
        {
            return;
        }

        var value = KeyConversion.To(shown.Type, row.InheritedValue(member));
        var sent = row.Json!.Properties().FirstOrDefault(property => _row.Entity.Fields.Find(property.Name) == field);
        if (sent is not null && !JsonContent.IsNull(sent.Value))
        {
            var state = new ReadState(0);
            var given = field.Slot.ReadNew(sent.Value, WriteAccess.All, ref state);
            var isUnset = field.IsDefault(given) || given is "";
            if (state.FaultCount > 0 || !(isUnset || field.Slot.Same(given, value)))
            {
                Aggregate.Fail(Collection, Problem.ReadOnly, index, field);
            }
        }

        shown.Restore(row.Updated!, value);
    }

    private void Finish(SentRow row, ProblemResult? refusal)
    {
        Aggregate.Report(row, refusal);
        if (refusal is not null || row.Updated is null)
        {
            return;
        }

        foreach (var navigation in Aggregate.Navigations.ChangedIn(row, plan))
        {
            Aggregate.Fail(Collection, Problem.ReadOnly, row.Steps[^1], navigation);
        }

        Aggregate.ReadCollectionsOf(row);
    }
}

using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Json;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>
/// Reads the collections in one entity's body, at any depth. Only the rows that were loaded with the entity are looked
/// at, so no key reaches another parent's child. It serves one reading.
/// </summary>
internal sealed class AggregateReader(RowDiffer differ, Contract contract, JsonErrorList faults)
{
    public RowDiffer Differ => differ;

    public NavigationCheck Navigations { get; } = new(contract);

    /// <summary>What ends the reading, because it is no fault of one member.</summary>
    public ProblemResult? Refusal { get; private set; }

    /// <summary>Adds to a row each collection that is sent for it.</summary>
    public void ReadCollectionsOf(SentRow owner)
    {
        var plan = owner.Plan!;
        if (plan.Collections.Length == 0)
        {
            return;
        }

        for (var property = (JProperty?)owner.Json!.First; property is not null; property = (JProperty?)property.Next)
        {
            if (Refusal is null && plan.CollectionAt(plan.Entity.Fields.Find(property.Name)) is { } collection)
            {
                Read(new SentCollection(collection, owner), Unwrap(property.Value));
            }
        }
    }

    /// <summary>A serializer that preserves references marks each object and wraps each list.</summary>
    public JToken Unwrap(JToken token) => contract.PreservesReferences ? PreservedReferences.Unwrap(token)! : token;

    /// <summary>The same for all that is declared inside an item.</summary>
    public JToken UnwrapItem(JToken token, Shape shape) =>
        contract.PreservesReferences && StoredItem.Of(token) is null ? PreservedReferences.Remove(token, shape) : token;

    public void Fail(SentCollection collection, Problem problem, params ReadOnlySpan<Step> steps)
    {
        faults.Add(new JsonError(problem) { Steps = faults.IsFull ? [] : [.. collection.Steps, .. steps] });
        collection.Doubt();
    }

    /// <summary>Takes over what the engine has found in a child.</summary>
    public void Report(SentRow row, ProblemResult? refusal)
    {
        Refusal ??= refusal is null ? null : ErrorResponses.About(row.Steps, refusal);
        if (row.Faults is { Count: > 0 } found)
        {
            faults.AddWithin(row.Steps, found, skip: 0);
        }

        if (row.Faults is { Count: > 0 } || row.Diff is { Changes.Guesses.Count: > 0 })
        {
            row.Collection!.Doubt();
        }
    }

    private void Read(SentCollection collection, JToken token)
    {
        if (collection.Owner.Collections.Exists(earlier => earlier.Plan == collection.Plan))
        {
            Refusal = ErrorResponses.SentTwice(collection.Plan.Field);
            return;
        }

        collection.Owner.Collections.Add(collection);
        if (WhyUnreadable(collection, token) is { } problem)
        {
            collection.IsRefused = true;
            Fail(collection, problem);
            return;
        }

        var items = (JArray)token;
        differ.SentChildren += items.Count(item => StoredItem.Of(item) is null);
        if (differ.SentChildren > differ.Options.MaxChildRows)
        {
            Refusal = ErrorResponses.TooManyChildren(differ.Options);
            return;
        }

        CollectionReader reader = collection.Plan is ChildrenPlan children
            ? new ChildrenReader(this, collection, children)
            : new LinksReader(this, collection);
        reader.Read(items);
    }

    private static Problem? WhyUnreadable(SentCollection collection, JToken token)
    {
        if (token is not JArray)
        {
            return JsonContent.IsNull(token) ? RowProblems.NullList : Problem.NotAnArray;
        }

        // The client has not seen the items, so it cannot know what it would remove.
        var isWithheld = collection.Owner.Stored is { } owner && collection.Plan.Field.IsWithheld(owner);
        return isWithheld ? Problem.ReadOnly : null;
    }
}

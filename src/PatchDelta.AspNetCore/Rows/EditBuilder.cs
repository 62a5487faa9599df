using PatchDelta.AspNetCore.Dtos;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>Puts the client's checked changes to children and links into the stored entity's terms. It serves one entity.</summary>
internal sealed class EditBuilder
{
    /// <summary>What the entities behind DTOs refuse, by their paths in the stored entity.</summary>
    public StoreFailure? Failure { get; private set; }

    public async ValueTask<CollectionEdit[]> BuildAsync(SentRow owner)
    {
        var edits = new List<CollectionEdit>();
        foreach (var sent in owner.Collections.Where(sent => sent.IsChanged))
        {
            var needsKeys = sent.Plan is LinksPlan || Array.TrueForAll(sent.Plan.Key, part => part.IsChosen);
            var stored = sent.Plan.Stored.ByKey(needsKeys && !owner.IsNew ? owner.StoredEntity : null);
            edits.Add(
                sent.Plan is ChildrenPlan plan
                    ? await OfChildrenAsync(sent, plan, stored).ConfigureAwait(false)
                    : OfLinks(sent, stored)
            );
        }

        return [.. edits];
    }

    /// <summary>A link that seemed new may be one that a projection hides, or that a collation spells otherwise.</summary>
    private static CollectionEdit OfLinks(SentCollection sent, Dictionary<KeyValues, object> stored)
    {
        var collection = sent.Plan.Stored;
        var linked = sent.Rows.Where(row => row.IsNew).DistinctBy(KeyOf).ToDictionary(KeyOf);
        var added = linked.Where(link => !stored.ContainsKey(link.Key)).Select(link => link.Value);
        return new CollectionEdit(
            collection,
            [.. added.Select(row => new ChildEdit(row.Path, null, row.StoredEntity!))],
            [.. sent.Removed.Where(entity => !linked.ContainsKey(collection.KeyOf(entity)))]
        );

        KeyValues KeyOf(SentRow row) => collection.KeyOf(row.StoredEntity!);
    }

    private static bool IsSent(SentRow row, SentDefaults nested, string member)
    {
        if (row.Plan!.Entity.FieldsAlong(member) is not [var field])
        {
            return nested.HasInAnyItem(member);
        }

        var plan = row.Collection!.Plan;
        var asksForKey = plan.Stored.GeneratesKey && plan.Key.Any(part => part.Field == field);
        return row.Sends(field) && !(asksForKey && field.IsDefault(field.Get(row.Updated!)));
    }

    private async ValueTask<CollectionEdit> OfChildrenAsync(
        SentCollection sent,
        ChildrenPlan plan,
        Dictionary<KeyValues, object> stored
    )
    {
        var written = new List<ChildEdit>();
        foreach (var row in sent.Rows.Where(row => row.IsChanged))
        {
            var edit = plan.Mapping is { } mapping
                ? await BehindDtoAsync(row, plan, mapping).ConfigureAwait(false)
                : new ChildEdit(row.Path, row.Stored, row.Updated!) { Sent = row.Diff?.Changes.Sent ?? [] };
            if (edit is null)
            {
                continue;
            }

            if (row.IsNew && plan.Key.All(part => part.IsChosen) && stored.ContainsKey(plan.Stored.KeyOf(edit.Updated)))
            {
                // The projection hides the child that has the key.
                var taken = new MemberError($"{row.Path}.{plan.Stored.Key[0].Name}", Problem.InUse);
                Failure = StoreFailure.Join(Failure, new StoreFailure(StoreFailureKind.Conflict, taken));
            }

            written.Add(await CompleteAsync(edit, row, plan).ConfigureAwait(false));
        }

        return new CollectionEdit(plan.Stored, [.. written], [.. sent.Removed]);
    }

    private async ValueTask<ChildEdit> CompleteAsync(ChildEdit edit, SentRow row, ChildrenPlan plan)
    {
        foreach (var inherited in row.IsNew ? plan.Inherited : [])
        {
            var member = inherited.Member.Last;
            member.Restore(edit.Updated, KeyConversion.To(member.Type, row.InheritedValue(inherited)));
        }

        var collections = await BuildAsync(row).ConfigureAwait(false);
        if (plan.Mapping is not null)
        {
            Array.ForEach(collections, inner => inner.ApplyTo(edit.Updated));
        }

        var nested = new SentDefaults(plan.Row.Entity, row.Json!, row.Updated!);
        return edit with { Collections = collections, IsSent = member => IsSent(row, nested, member) };
    }

    private async ValueTask<ChildEdit?> BehindDtoAsync(SentRow row, ChildrenPlan plan, DtoMapping mapping)
    {
        var child = new ChildMapper(mapping);
        var entity = row.IsNew
            ? child.Create(row.Updated!, row.Sends, field => !plan.AccessInNew.For(field).IsClosed)
            : await child.ChangeAsync(row.StoredEntity!, row.Stored!, row.Updated!).ConfigureAwait(false);
        var faults = entity is null ? child.Faults : ChildValidator.CheckModel(row, entity);
        foreach (var (member, problem) in faults)
        {
            Failure = StoreFailure.Join(Failure, StoreFailure.Invalid($"{row.Path}.{member}".TrimEnd('.'), problem));
        }

        return entity is null ? null : new ChildEdit(row.Path, row.StoredEntity, entity) { Sent = child.Assigned };
    }
}

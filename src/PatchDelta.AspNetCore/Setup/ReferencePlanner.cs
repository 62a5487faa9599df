using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Rows;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>Plans the foreign keys of one kind of row that the app names with <c>Reference</c>.</summary>
internal sealed class ReferencePlanner(RowPlanner rows, RowSetup row)
{
    private readonly EndpointSettings _settings = row.Settings;

    public static string NeedsDatabase(ReferenceSettings reference) =>
        $"{reference} looks a row up, and this endpoint has no database. Check the key in Validate(…) instead.";

    /// <summary>Those that name links are the links' own.</summary>
    public ReferencePlan[] PlanForeignKeys() =>
        [
            .. _settings
                .References.Where(reference =>
                    !_settings.Collections.Exists(c => c.IsLinks && c.Member.Name == reference.Member.Name)
                )
                .Select(Plan)
                .OfType<ReferencePlan>(),
        ];

    /// <summary>For each writable foreign key that a client could point at a row which it cannot see.</summary>
    public IEnumerable<string> Warnings(WriteAccess access)
    {
        var writable = row.Shown.DeltaMembers.Where(leaf =>
            !leaf.Fields.Aggregate(access, (outer, f) => outer.For(f)).IsClosed
        );
        foreach (var leaf in writable.Where(leaf => !_settings.References.Exists(r => r.Member.Name == leaf.Path.Name)))
        {
            var stored = CollectionRequests.StoredNameOf(_settings, leaf.Path);
            if (rows.Store.FilteredTargetOf(row.Stored.Shape.Type, stored) is { Name: var target })
            {
                yield return $"Clients can set '{leaf.Path.Name}' to any {target}, even one that its query filter hides from them. "
                    + $"Add Reference<{target}>(x => x.{leaf.Path.Name}) to accept only a row that the caller can see.";
            }
        }
    }

    private ReferencePlan? Plan(ReferenceSettings reference)
    {
        if (!rows.Store.FindsRows)
        {
            rows.SetupErrors.Add(NeedsDatabase(reference));
            return null;
        }

        var stored = CollectionRequests.StoredNameOf(_settings, reference.Member);
        if (rows.Store.TargetOf(row.Stored.Shape.Type, stored, reference.Target) is not { } target)
        {
            rows.SetupErrors.Add(
                $"{reference} cannot look up {reference.Target.Name}. That type must be stored in the same way as {row.Stored.Shape.Type.Name}, and have a key that the member refers to."
            );
            return null;
        }

        var part = target.Key[Array.IndexOf(target.ForeignKey, stored)].Last;
        if (
            row.Shown.FieldsAlong(reference.Member) is null
            || !KeyConversion.Exists(reference.Member.Last.Type, part.Type)
        )
        {
            rows.SetupErrors.Add(
                $"{reference} must name a property of type {part.ValueType.Name}, as the key of {reference.Target.Name} is, or a collection that is given to Links(…)."
            );
            return null;
        }

        return new ReferencePlan(
            reference.Member,
            stored,
            target,
            reference.Condition is { } condition ? [condition] : []
        );
    }
}

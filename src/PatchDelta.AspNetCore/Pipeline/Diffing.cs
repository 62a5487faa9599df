using System.Diagnostics;
using PatchDelta.AspNetCore.Dtos;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.JsonPatch;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Rows;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>From the body to deltas, the same way for both kinds of patch.</summary>
internal static class Diffing
{
    /// <summary>It gives the entity's row, with the children and links that the body has for it.</summary>
    public static async ValueTask<Outcome<SentRow>> RunAsync(PatchRun run, PatchBody body, LoadedEntity loaded)
    {
        if (run.Plan.IsReplacement)
        {
            run.Differ.Replacement = await Replacing.ForCallerAsync(run, loaded.Entity).ConfigureAwait(false);
        }

        var read = body switch
        {
            MergePatchBody merge => Read(run, merge, loaded, null),
            JsonPatchBody patch => RunOperations(run, patch.Operations, loaded),
            _ => throw new UnreachableException(),
        };
        if (read.IsRefused || run.Plan.Row is { Collections: [], References: [] })
        {
            return read;
        }

        var row = read.Value;
        if (run.Plan.Row.RefersToRows)
        {
            await new ReferenceCheck(run.Session, run.Http, row.Diff!.Faults!).RunAsync(row).ConfigureAwait(false);
        }

        AggregateMerger.Merge(row);
        var options = run.Plan.Options;
        return AggregateMerger.Outgrows(row, options.MaxChildRows) ? ErrorResponses.TooManyChildren(options) : row;
    }

    /// <summary>A JSON Patch works on the entity's visible JSON, so it can neither read nor write a hidden member.</summary>
    private static Outcome<SentRow> RunOperations(PatchRun run, Operation[] operations, LoadedEntity loaded)
    {
        var plan = run.Plan;
        var entity = StoredPart.Of(plan.Entity.Shape, loaded.Entity);
        var collections = plan.Row.Collections.Length == 0 ? null : new RowOperations(plan.Row, loaded.Entity);
        var members = EntityDocument.Patch(plan.Entity, plan.Access, entity, operations, run.Growth, collections);
        if (members.IsRefused)
        {
            return members.Refusal;
        }

        var origins = OriginFinder.OfEdited(entity, members.Value, plan.Access, !plan.IgnoresUnknown);
        var row = Read(run, new MergePatchBody(members.Value), loaded, origins);
        EditableJson.ForgetSources(members.Value);
        return row;
    }

    private static Outcome<SentRow> Read(PatchRun run, MergePatchBody body, LoadedEntity loaded, TokenOrigins? edited)
    {
        var plan = run.Plan.Row;
        if (run.Differ.Read(plan, loaded.Entity, body.Members, edited, out var values) is { } refusal)
        {
            return refusal;
        }

        var changes = new ChangeSet(
            plan.Entity,
            plan.Storage,
            loaded.Entity,
            body.Sent,
            new DeltaGroup { DeltaObjects = values.Deltas },
            plan.Entity.HasLogic ? loaded.CopyWithOwnRelatives() : null
        )
        {
            Collections = plan.Loaded,
            IsNew = loaded.New is not null,
            BelongsToApp = !run.Plan.Store.Saves,
            Guesses = values.Guesses,
            AreSameRelatives = loaded.AreSameRelatives,
        };
        var row = new SentRow(collection: null, index: 0)
        {
            Plan = plan,
            Json = values.Members,
            Stored = loaded.Entity,
            StoredEntity = (loaded as LoadedDto)?.Source.Entity ?? loaded.Entity,
            Diff = run.Differ.Finish(plan, changes, values),
        };
        return plan is { Collections: [], References: [] } ? row : ReadCollections(run, row, row.Diff);
    }

    private static Outcome<SentRow> ReadCollections(PatchRun run, SentRow row, Diff diff)
    {
        var faults = diff.Faults ?? run.Differ.NoFaults();
        row.Faults = faults;
        row.Diff = diff with { Faults = faults };
        var reader = new AggregateReader(run.Differ, run.Plan.Runtime.Contract, faults);
        reader.ReadCollectionsOf(row);
        return reader.Refusal is { } refusal ? refusal : row;
    }
}

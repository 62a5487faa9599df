using PatchDelta.AspNetCore.Dtos;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Rows;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Validation;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>What <c>CreateIfMissing()</c> adds to the steps: a new entity to start from, and who may have it.</summary>
internal static class Creating
{
    /// <summary>Takes the place of <see cref="Loading.LockAndLoadAsync"/>.</summary>
    public static async ValueTask<Outcome<LoadedEntity>> LoadOrBeginAsync(PatchRun run, PatchInput input)
    {
        if (run.Plan.Source.ScopeOf(run.Http) is not { } scope)
        {
            return ErrorResponses.NotFound;
        }

        var address = Loading.AddressOf(run.Plan, input.Key, scope);
        try
        {
            return await LoadOrBeginAsync(run, input, address).ConfigureAwait(false);
        }
        catch (BadRouteValueException)
        {
            return ErrorResponses.BadRoute;
        }
    }

    /// <summary>
    /// A column's default can differ from the value in a blank entity. So a member that is sent counts as changed whatever
    /// it holds, for its policy as well as for the INSERT.
    /// </summary>
    public static void NoteSent(PatchPlan plan, NewEntity entity, SentRow row)
    {
        var changes = row.Diff!.Changes;
        SentMember[] sent = [.. SentMember.AllIn(row.Json!, plan.Entity.Shape, plan.Access)];
        changes.Guesses = [.. changes.Guesses, .. sent.Where(member => member.IsWhole).Select(member => member.Fields)];
        if (plan.DtoMapping is { } view)
        {
            new NewDto(view, plan.Project!, entity).Choose(sent, changes);
            return;
        }

        Array.ForEach(sent, member => entity.Choose(member.Name, member.IsWhole));
    }

    /// <summary>Asks of the filled entity what <see cref="Loading.AdmitAsync"/> asks of a stored one, and validates it.</summary>
    public static async ValueTask<ProblemResult?> AuthorizeAndValidateAsync(PatchRun run, SentRow row)
    {
        var diff = row.Diff!;
        try
        {
            var refusal = diff.IsWhole
                ? await AdmitAsync(run, run.Plan.AccessRules, diff.Changes.Merged).ConfigureAwait(false)
                : null;
            if ((refusal ?? await Authorizing.CheckMembersAsync(run, row).ConfigureAwait(false)) is { } refused)
            {
                return refused;
            }
        }
        catch (Exception e) when (ValidationWalk.MayComeFromInvalidValue(e))
        {
            // A condition or a policy may rely on a required member, which no stored entity lacks.
            if (await Validating.CheckAsync(run, row).ConfigureAwait(false) is { } invalid)
            {
                return invalid;
            }

            throw;
        }

        return await Validating.CheckAsync(run, row).ConfigureAwait(false);
    }

    /// <summary>Behind a DTO the entity is filled only once it is staged, and only then does the DTO show all of it.</summary>
    public static ValueTask<ProblemResult?> AdmitStagedAsync(PatchRun run, LoadedDto dto, ChangeSet changes)
    {
        var (plan, shown) = (run.Plan, run.Plan.AccessRules);
        var filled = dto.EditedForChecks(changes);
        return ChangedEntity.CheckAsync(run, dto, filled, AdmitBothAsync);

        async ValueTask<ProblemResult?> AdmitBothAsync()
        {
            var refusal = await AdmitAsync(run, plan.Source, filled).ConfigureAwait(false);
            var hasRules = shown.Scopes.Length + shown.Conditions.Length + shown.Policies.Length > 0;
            return refusal
                ?? (hasRules ? await AdmitAsync(run, shown, plan.Project!(filled)).ConfigureAwait(false) : null);
        }
    }

    private static async Task<Outcome<LoadedEntity>> LoadOrBeginAsync(
        PatchRun run,
        PatchInput input,
        EntityAddress address
    )
    {
        var loaded = await run.Session.LoadAsync(address).ConfigureAwait(false);
        var creation = run.Session.CreationAt(address);
        if (loaded is not null || run.HasIfMatch)
        {
            return await Loading.AdmitAsync(run, loaded, address).ConfigureAwait(false);
        }

        await creation.ReleaseChildrenAsync().ConfigureAwait(false);

        // The load may have locked a row that it does not give. Whoever has the key's lock may be waiting for that row.
        var use = await creation.FindUseAsync().ConfigureAwait(false);
        if (use == KeyUse.Impossible)
        {
            return ErrorResponses.NotFound;
        }

        if (use == KeyUse.Free)
        {
            await creation.LockKeyAsync().ConfigureAwait(false);
        }

        // Another request may have created the row meanwhile.
        loaded = await run.Session.LoadAsync(address).ConfigureAwait(false);
        var mayBeFree = loaded is null && use == KeyUse.Free;
        if (!mayBeFree || await creation.FindUseAsync().ConfigureAwait(false) != KeyUse.Free)
        {
            return await Loading.AdmitAsync(run, loaded, address).ConfigureAwait(false);
        }

        var blank = BlankEntity.Create(run.Plan, address, input.Body);
        return blank.IsRefused ? blank.Refusal : Loading.Show(run, creation.Begin(blank.Value));
    }

    private static async ValueTask<ProblemResult?> AdmitAsync(PatchRun run, AccessRules rules, object filled) =>
        rules.ScopeOf(run.Http) is { } scope && rules.Finds(filled, new EntityAddress([], scope), run.Http)
            ? await Authorizing.CheckAsync(run.Http, rules.Policies, filled).ConfigureAwait(false)
            : ErrorResponses.NotFound;
}

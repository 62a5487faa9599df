using System.Globalization;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Model;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Dtos;

/// <summary>
/// Makes a DTO's changes on its entity, and remembers which member of the DTO changed which of the entity.
/// </summary>
internal sealed class EntityEditor(DtoMapping view, LoadedEntity source, ChangeSet changes)
{
    private readonly List<(string Entity, string Dto, bool IsMirrored)> _causes =
    [
        .. view.Collections.Select(collection => (collection.Entity, collection.Dto, true)),
    ];

    /// <summary>For the app's actions. A child has none.</summary>
    public HttpContext? Http { get; init; }

    /// <inheritdoc cref="Http"/>
    public ActionFailures? Failures { get; init; }

    /// <summary>Members are assigned first. The app's actions follow, in the order of the DTO's members.</summary>
    public async ValueTask<List<MemberError>> ApplyAsync(object before, object after, Func<string, bool> mayClear)
    {
        var lost = view.UnmappableMembers.Where(member => member.IsWritten(before, after));
        var faults = lost.Select(member => new MemberError(member.Name, Problem.ReadOnly)).ToList();
        var root = new DtoLocation("", faults, mayClear);
        var changed = ChangedMappings(before, after);
        var steps = new List<EditStep>();
        foreach (var mappings in changed.OfType<MemberMapping>().GroupBy(mapping => mapping.To.Members[0]))
        {
            _causes.AddRange(mappings.Select(mapping => (mapping.To.Name, mapping.From.Name, true)));
            var rewrite = new MemberRewrite(before, after, root);
            var member = mappings.First().From.Name;
            steps.Add(
                new EditStep(
                    member,
                    mappings.Key.HasSetterLogic,
                    () => RunAsync(member, null, () => Assign(mappings, rewrite), faults, ChangeableBy(mappings.Key)),
                    (exception, _) => view.Entity.Shape.ProblemOf(exception)
                )
            );
        }

        // An action for several members runs once, and the first of them that changes gets its faults.
        foreach (var mapping in changed.OfType<ActionMapping>().DistinctBy(mapping => mapping.Apply))
        {
            var member = mapping.From.Name;
            steps.Add(
                new EditStep(
                    member,
                    IsAppCode: true,
                    () =>
                        RunAsync(
                            member,
                            mapping.From.Get(after),
                            () => RunActionAsync(mapping, after, faults),
                            faults,
                            view.EntityStorage.Members
                        ),
                    (exception, isLastTry) => Failures!.ProblemOf(member, exception, isLastTry)
                )
            );
        }

        faults.AddRange(await EditStep.RunAllAsync(steps, () => source.Remember(changes)).ConfigureAwait(false));
        return faults;
    }

    /// <summary>The DTO's member that changed this one of the entity. Empty for the whole patch.</summary>
    public string InDto(string member)
    {
        foreach (var (entity, dto, isMirrored) in _causes)
        {
            if (IsAtOrInside(member, entity))
            {
                return isMirrored ? dto + member[entity.Length..] : dto;
            }
        }

        var inside = _causes.Where(cause => member.Length > 0 && MemberPath.IsWithin(cause.Entity, member));
        return inside.Select(cause => cause.Dto).FirstOrDefault("");
    }

    private static bool IsAtOrInside(string path, string outer) => MemberPath.IsWithin(path.Replace('[', '.'), outer);

    /// <summary>
    /// An entity may move its own version on when it changes: a number by one, or anything else to a value that the
    /// client did not send.
    /// </summary>
    private static bool IsOwnStep(object? before, object? after, object? sent)
    {
        if (after is null)
        {
            return false;
        }

        if (Scalars.IsInteger(after.GetType()))
        {
            return Convert.ToDecimal(after, CultureInfo.InvariantCulture)
                == Convert.ToDecimal(before, CultureInfo.InvariantCulture) + 1;
        }

        return sent is null || !ValueText.Of(after).Equals(ValueText.Of(sent), StringComparison.OrdinalIgnoreCase);
    }

    /// <summary>
    /// A null in a new object is no change in the DTO, but the entity may refuse it or begin with a value.
    /// </summary>
    private List<ReverseMapping> ChangedMappings(object before, object after)
    {
        var taken = view.Mappings.Where(mapping => mapping.IsTaken(before, after)).ToList();
        var created = taken.OfType<NestedObjectMapping>().Where(mapping => !mapping.IsAbsent(after)).ToList();
        foreach (var member in created.SelectMany(mapping => mapping.Members))
        {
            var isWritten = taken.OfType<MemberMapping>().Any(mapping => mapping.To.Name == member.To.Name);
            if (!isWritten)
            {
                taken.Add(member);
            }
        }

        return taken;
    }

    /// <summary>Only the entity's own code can carry an assignment over to another member.</summary>
    private StoredMember[] ChangeableBy(Member assigned) =>
        view.Entity.HasLogic
            ? view.EntityStorage.Members
            : Array.FindAll(view.EntityStorage.Members, member => member.Path.Members[0].Name == assigned.Name);

    private ValueTask Assign(IGrouping<Member, MemberMapping> mappings, MemberRewrite rewrite)
    {
        var value = rewrite.Apply(mappings, mappings.Key.Get(source.Edit(changes)));
        if (!rewrite.HasFailed)
        {
            source.Assign(changes, mappings.Key, value);
        }

        return default;
    }

    /// <summary>What a try reports counts only if it does not go on to throw, and so to be tried again.</summary>
    private async ValueTask RunActionAsync(ActionMapping mapping, object after, List<MemberError> faults)
    {
        var member = mapping.From.Name;
        var problems = new List<Problem>();
        var context = new MapContext(Http!, problems.Add);

        // No member of the entity has this name, so a store can blame the action by it.
        var action = $"({member})";
        _causes.Add((action, member, false));
        var ofOtherRow = await source
            .RunActionAsync(action, () =>
                mapping.Apply.RunAsync(source.Edit(changes), mapping, view.Dto, after, context)
            )
            .ConfigureAwait(false);
        faults.AddRange(
            problems.Append(ofOtherRow).OfType<Problem>().Select(problem => new MemberError(member, problem))
        );
    }

    /// <summary>Makes the change of one member of the DTO, and notes which of these members of the entity that changed.</summary>
    private async ValueTask RunAsync(
        string cause,
        object? sent,
        Func<ValueTask> run,
        List<MemberError> faults,
        StoredMember[] members
    )
    {
        var entity = source.Edit(changes);
        var held = Array.ConvertAll(members, member => member.Path.Get(entity));
        await run().ConfigureAwait(false);
        foreach (var (member, before) in members.Zip(held))
        {
            var after = member.Path.Get(entity);
            if (ReferenceEquals(before, after) || member.Same(before, after))
            {
                continue;
            }

            _causes.Add((member.Path.Name, cause, false));
            var isFixed = !member.IsAssignable || view.Scopes.Contains(member.Path.Name);
            if (isFixed && !(member.IsVersion && IsOwnStep(before, after, sent)))
            {
                faults.Add(new MemberError(cause, Problem.ReadOnly));
            }
        }
    }
}

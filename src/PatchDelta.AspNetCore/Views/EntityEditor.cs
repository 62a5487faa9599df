using System.Globalization;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Model;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Views;

/// <summary>
/// Makes a DTO's changes on its entity, and remembers which member of the DTO changed which of the entity.
/// </summary>
internal sealed class EntityEditor(View view, LoadedEntity source, ChangeSet changes)
{
    private readonly List<(string Entity, string Dto, bool IsMirrored)> _causes = [];

    /// <summary>Members are assigned first. The app's actions follow, in the order of the DTO's members.</summary>
    public async ValueTask<List<MemberFault>> ApplyAsync(object before, object after, Func<string, bool> mayClear)
    {
        var lost = view.DeadEnds.Where(member => member.IsWritten(before, after));
        var faults = lost.Select(member => new MemberFault(member.Name, Problem.ReadOnly)).ToList();
        var root = new Place("", faults, mayClear);
        var changed = WaysTaken(before, after);
        var steps = new List<EditStep>();
        foreach (var ways in changed.OfType<MemberWay>().GroupBy(way => way.To.Members[0]))
        {
            _causes.AddRange(ways.Select(way => (way.To.Name, way.From.Name, true)));
            var rewrite = new MemberRewrite(before, after, root);
            steps.Add(StepOf(ways.First().From.Name, null, ways.Key.HasSetterLogic, () => Assign(ways, rewrite)));
        }

        foreach (var way in changed.OfType<ActionWay>())
        {
            // Each try gets a copy of its own, since an action may change the value that it is given.
            var sent = way.From.Get(after);
            steps.Add(StepOf(way.From.Name, sent, true, () => way.Apply(source.Edit(changes), way.Slot.Copy(sent))));
        }

        faults.AddRange(await EditStep.RunAllAsync(steps, () => source.Remember(changes)).ConfigureAwait(false));
        return faults;

        EditStep StepOf(string member, object? sent, bool isAppCode, Func<ValueTask> run) =>
            new(member, isAppCode, () => RunAsync(member, sent, run, faults));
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
    private List<WayBack> WaysTaken(object before, object after)
    {
        var taken = view.Ways.Where(way => way.IsTaken(before, after)).ToList();
        var created = taken.OfType<PresenceWay>().Where(way => !way.IsAbsent(after)).ToList();
        foreach (var member in created.SelectMany(way => way.Members))
        {
            var isWritten = taken.OfType<MemberWay>().Any(way => way.To.Name == member.To.Name);
            if (!isWritten)
            {
                taken.Add(member);
            }
        }

        return taken;
    }

    private ValueTask Assign(IGrouping<Member, MemberWay> ways, MemberRewrite rewrite)
    {
        var value = rewrite.Apply(ways, ways.Key.Get(source.Edit(changes)));
        if (!rewrite.HasFailed)
        {
            source.Assign(changes, ways.Key, value);
        }

        return default;
    }

    /// <summary>Makes the change of one member of the DTO, and notes what that changed in the entity.</summary>
    private async ValueTask RunAsync(string cause, object? sent, Func<ValueTask> run, List<MemberFault> faults)
    {
        var entity = source.Edit(changes);
        var members = view.Store.Model.Members;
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
                faults.Add(new MemberFault(cause, Problem.ReadOnly));
            }
        }
    }
}

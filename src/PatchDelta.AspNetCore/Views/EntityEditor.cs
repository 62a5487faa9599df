using System.Globalization;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Views;

/// <summary>
/// Makes a DTO's changes on its entity, and remembers which member of the DTO changed which of the entity.
/// </summary>
internal sealed class EntityEditor(View view, LoadedEntity source, ChangeSet changes)
{
    private readonly List<(string Entity, string Dto, bool IsMirrored)> _causes = [];

    /// <summary>Members are assigned first. The app's actions follow, in the order of the DTO's members.</summary>
    public List<MemberFault> Apply(object before, object after, Func<string, bool> mayClear)
    {
        var lost = view.DeadEnds.Where(member => member.IsWritten(before, after));
        var faults = lost.Select(member => new MemberFault(member.Name, Problem.ReadOnly)).ToList();
        var root = new Place("", faults, mayClear);
        var changed = WaysTaken(before, after);
        var steps = new List<Step>();
        foreach (var ways in changed.OfType<MemberWay>().GroupBy(way => way.To.Members[0]))
        {
            _causes.AddRange(ways.Select(way => (way.To.Name, way.From.Name, true)));
            var rewrite = new MemberRewrite(before, after, root);
            steps.Add(new Step(ways.First().From.Name, null, () => Assign(ways, rewrite)));
        }

        foreach (var way in changed.OfType<ActionWay>())
        {
            var value = way.Slot.Copy(way.From.Get(after));
            steps.Add(new Step(way.From.Name, value, () => way.Apply(source.Edit(changes), value)));
        }

        // A setter that checks a minimum may need the new maximum first, so what it refuses is tried once more.
        var refused = steps.FindAll(step => !TryRun(step, faults));
        var isWorthRetrying = refused.Count < steps.Count;
        faults.AddRange(
            refused
                .Where(step => !isWorthRetrying || !TryRun(step, faults))
                .Select(step => new MemberFault(step.Member, Problem.Rejected))
                .ToList()
        );
        return faults;
    }

    /// <summary>The same fault, on the DTO's member that caused it, or on the whole patch.</summary>
    public MemberFault InDto(MemberFault fault)
    {
        foreach (var (entity, dto, isMirrored) in _causes)
        {
            if (IsAtOrInside(fault.Member, entity))
            {
                return fault with { Member = isMirrored ? dto + fault.Member[entity.Length..] : dto };
            }
        }

        var inside = _causes.Where(cause => fault.Member.Length > 0 && MemberPath.IsWithin(cause.Entity, fault.Member));
        return fault with { Member = inside.Select(cause => cause.Dto).FirstOrDefault("") };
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

    private void Assign(IGrouping<Member, MemberWay> ways, MemberRewrite rewrite)
    {
        var value = rewrite.Apply(ways, ways.Key.Get(source.Edit(changes)));
        if (!rewrite.HasFailed)
        {
            source.Assign(changes, ways.Key, value);
        }
    }

    /// <summary>False if the entity throws for the value.</summary>
    private bool TryRun(Step step, List<MemberFault> faults)
    {
        var entity = source.Edit(changes);
        var members = view.Store.Model.Members;
        var held = Array.ConvertAll(members, member => member.Path.Get(entity));
        try
        {
            step.Run();
        }
        catch (Exception e) when (Problem.IsRefusal(e) && e is not UntraceableItemException)
        {
            return false;
        }

        foreach (var (member, before) in members.Zip(held))
        {
            var after = member.Path.Get(entity);
            if (ReferenceEquals(before, after) || member.Same(before, after))
            {
                continue;
            }

            _causes.Add((member.Path.Name, step.Member, false));
            var isFixed = !member.IsAssignable || view.Scopes.Contains(member.Path.Name);
            if (isFixed && !(member.IsVersion && IsOwnStep(before, after, step.Sent)))
            {
                faults.Add(new MemberFault(step.Member, Problem.ReadOnly));
            }
        }

        return true;
    }

    /// <summary>One change to the entity, for one member of the DTO.</summary>
    private sealed record Step(string Member, object? Sent, Action Run);
}

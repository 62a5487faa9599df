using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Diffing;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Pipeline;

/// <summary>Makes the entity that a patch of a missing key starts from.</summary>
internal static class BlankEntity
{
    /// <summary>It has its key, its scopes' values and its initial values. Its type may refuse the first two.</summary>
    public static Outcome<NewEntity> Create(PatchPlan plan, EntityAddress address, PatchBody body)
    {
        var shape = plan.Source.Entity.Shape;
        var values = shape.Model.Factory.NewValues();
        var state = new ReadState(plan.Options.MaxViolations) { IsStrict = true };
        var arguments = ReadArguments(plan, (body as MergePatchBody)?.Members ?? [], values, ref state);

        List<(MemberPath Path, object Value)> given =
        [
            .. address.Scope.Select(scope => (scope.DeltaMember.Path, scope.Value)),
            .. plan.Store.Model.Keys.Select(key => key.Path).Zip(address.Key),
        ];
        foreach (var (path, value) in given.Where(part => part.Path.Members.Length == 1))
        {
            values[path.Last.Index] = value;
        }

        if (shape.TryCreate(values, isStored: false, out var refusal) is not { } blank)
        {
            IReadOnlyList<JsonError> faults = state.FaultCount > 0 ? state.Faults : [plan.Row.FaultAt("", refusal)];
            return ErrorResponses.Invalid(plan.Options, faults, faults.Count);
        }

        // The patch sets them again, so that they pass the same checks as any other change.
        arguments.ForEach(member => member.Restore(blank, null));
        foreach (var collection in plan.Store.Collections.Where(c => c.Property.Get(blank) is null))
        {
            collection.Property.Set(blank, []);
        }

        var nested = given.FindAll(part => part.Path.Members.Length > 1);
        blank = DeltaApplier.Apply(
            shape.Model,
            blank,
            nested.Select(part => new DeltaObject(new DeltaLabel(part.Path.Name, null), null, part.Value))
        );

        // The route and a scope may disagree on a member, or the entity's own code may have changed one.
        var hasGiven = given.TrueForAll(part =>
            plan.Store.Model.Find(part.Path.Name)!.Same(part.Path.Get(blank), part.Value)
        );
        return hasGiven ? new NewEntity(blank, address) : ErrorResponses.NotFound;
    }

    /// <summary>A constructor may check its arguments, so it gets those that the client sent. It gives their members.</summary>
    private static List<Member> ReadArguments(PatchPlan plan, JObject body, object?[] values, ref ReadState state)
    {
        var read = new List<Member>();
        var shape = plan.Entity.Shape;
        foreach (var property in plan.DtoMapping is null ? body.Properties() : [])
        {
            if (shape.Fields.Find(property.Name) is not { Member: { } member } field)
            {
                continue;
            }

            var isWanted = shape.Model.Factory.IsArgument(member) && !plan.Access.For(field).IsClosed;
            var faults = state.FaultCount;
            if (
                isWanted
                && field.TryReadNew(property.Value, plan.Access.For(field), ref state, out var value)
                && state.FaultCount == faults
            )
            {
                values[member.Index] = value;
                read.Add(member);
            }
        }

        return read;
    }
}

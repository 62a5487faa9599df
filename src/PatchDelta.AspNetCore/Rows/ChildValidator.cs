using PatchDelta.AspNetCore.Problems;
using PatchDelta.Shapes;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>Validates each child that changes, and each new one whole, as its parent is validated.</summary>
internal static class ChildValidator
{
    public static void Validate(SentRow root, bool isWhole, HttpContext http, JsonErrorList faults)
    {
        foreach (var row in root.TouchedChildren.TakeWhile(_ => !faults.IsFull))
        {
            var plan = (ChildrenPlan)row.Collection!.Plan;
            var own = row.Faults ?? faults.Empty();
            var known = own.Count;
            if (row.Diff is { } diff)
            {
                plan.Row.Validator.Validate(diff.Changes, diff.Incomplete, isWhole, http, own);
            }
            else
            {
                plan.Row.Validator.ValidateNew(
                    row.Updated!,
                    field => IsLeftToApp(row, plan, field),
                    isWhole,
                    http,
                    own
                );
            }

            // Behind a DTO the store's model is asked later, when the entity has the changes.
            foreach (var (member, problem) in plan.Mapping is null ? CheckModel(row, row.Updated!) : [])
            {
                own.AddUnlessKnown(plan.Row.FaultAt(member, problem));
            }

            faults.AddWithin(row.Steps, own, skip: known);
        }
    }

    /// <summary>What the store's model refuses in a child. Of a new one, only what a client can mend counts.</summary>
    public static IEnumerable<MemberError> CheckModel(SentRow row, object entity)
    {
        var plan = (ChildrenPlan)row.Collection!.Plan;
        return plan
            .Stored.Check(row.IsNew ? null : row.StoredEntity, entity)
            .Where(fault => !row.IsNew || IsWritable(fault));

        bool IsWritable(MemberError fault) =>
            plan.Row.StepsTo(fault.Member) is [{ Field: { } field }, ..] && !plan.AccessInNew.For(field).IsClosed;
    }

    /// <summary>No client can write it, so a handler or an interceptor may still give it a value.</summary>
    private static bool IsLeftToApp(SentRow row, ChildrenPlan plan, JsonField field) =>
        plan.AccessInNew.For(field).IsClosed && plan.Row.Entity.Shape.IsBlank(field, field.Get(row.Updated!));
}

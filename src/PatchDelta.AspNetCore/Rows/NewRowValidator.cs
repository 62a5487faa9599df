using PatchDelta.AspNetCore.Problems;
using PatchDelta.Shapes;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>Validates a patched entity that is new, whole. What no client can write may still be filled in by the app.</summary>
internal sealed class NewRowValidator(RowPlan plan, object filled, JsonErrorList faults)
{
    private static readonly Problem MustBeSent = Problem.Null with
    {
        Message = "Must have a value when the entity is created.",
    };

    public void Validate(bool isWhole, HttpContext http)
    {
        // A member whose value was refused holds one that the client did not send.
        var refused = plan.Entity.Fields.Visible.Where(HasFault).ToHashSet();
        plan.Validator.ValidateNew(
            filled,
            field => refused.Contains(field) || IsLeftToApp(field),
            isWhole,
            http,
            faults
        );

        foreach (var field in plan.Entity.Fields.Visible.Where(IsMissing))
        {
            faults.AddUnlessKnown(new JsonError(MustBeSent) { Steps = [field] });
        }
    }

    public void AddFaultsOfStore(IEnumerable<MemberError> found)
    {
        foreach (var (member, problem) in found)
        {
            if (plan.StepsTo(member) is [{ Field: { } field }, ..] && !IsLeftToApp(field))
            {
                faults.AddUnlessKnown(plan.FaultAt(member, problem));
            }
        }
    }

    private bool HasFault(JsonField field) =>
        faults.Reported.Exists(fault => fault.Steps is [var first, ..] && first.Field == field);

    private bool IsLeftToApp(JsonField field) =>
        plan.Access.For(field).IsClosed && plan.Entity.Shape.IsBlank(field, field.Get(filled));

    private bool IsMissing(JsonField field)
    {
        var isNeeded = !plan.Access.For(field).IsClosed && !field.Slot.AllowsNull;
        return isNeeded && field.Get(filled) is null && !HasFault(field);
    }
}

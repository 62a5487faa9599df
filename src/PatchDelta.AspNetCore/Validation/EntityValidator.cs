using System.ComponentModel.DataAnnotations;
using System.Reflection;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Validation;

/// <summary>The validation attributes of one member.</summary>
internal sealed record MemberRules(Field Field, ValidationAttribute[] Attributes, DisplayAttribute? Display);

/// <summary>All that DataAnnotations say of one type.</summary>
internal sealed record ObjectRules(MemberRules[] OfMembers, ValidationAttribute[] OfObject, bool IsValidatable)
{
    public bool JudgesObject => OfObject.Length > 0 || IsValidatable;

    public bool JudgesMembers => OfMembers.Any(m => m.Attributes.Length > 0);
}

/// <summary>
/// Runs DataAnnotations on what changed, at any depth. An omitted member or an old invalid value blocks nothing.
/// </summary>
internal sealed class EntityValidator
{
    private readonly Dictionary<ObjectShape, ObjectRules> _rules;
    private readonly EntityShape _entity;

    public EntityValidator(EntityShape entity)
    {
        _entity = entity;
        _rules = ShapeWalk
            .From(entity.Shape, ValidatedFields)
            .Select(visit => visit.Shape)
            .OfType<ObjectShape>()
            .ToDictionary(shape => shape, RulesOf);
        HasRules = _rules.Values.Any(r => r.JudgesObject || r.JudgesMembers);
    }

    public bool HasRules { get; }

    /// <param name="changes">The members that converted.</param>
    /// <param name="incomplete">Documents that converted only in part.</param>
    /// <param name="isWhole">All values converted, so rules on whole objects can run.</param>
    /// <param name="http">Gives the rules their services.</param>
    /// <param name="faults">Where faults go.</param>
    public void Validate(
        ChangeSet changes,
        IReadOnlyList<DeltaObject> incomplete,
        bool isWhole,
        HttpContext http,
        FaultList faults
    )
    {
        if (!HasRules)
        {
            return;
        }

        var walk = new ValidationWalk(_rules, isWhole, http, faults);
        walk.Visit(_entity.Shape, changes.Original, changes.Merged);
        for (var i = 0; i < incomplete.Count; i++)
        {
            if (_entity.FindLeaf(incomplete[i].PropertyName) is { } leaf)
            {
                walk.VisitIncomplete(RulesOf(leaf.Last), leaf.Fields, changes.Merged, incomplete[i]);
            }
        }

        walk.ThrowIfUnexplained();
    }

    private static ObjectRules RulesOf(ObjectShape shape) =>
        new(
            [.. ValidatedFields(shape).Select(RulesOf)],
            [.. shape.Type.GetCustomAttributes<ValidationAttribute>()],
            typeof(IValidatableObject).IsAssignableFrom(shape.Type)
        );

    private static MemberRules RulesOf(Field field)
    {
        var member = field.Member!;
        var requiredFirst = member.Attributes.OfType<ValidationAttribute>().OrderBy(a => a is not RequiredAttribute);
        return new MemberRules(field, [.. requiredFirst], member.Find<DisplayAttribute>());
    }

    private static IEnumerable<Field> ValidatedFields(ObjectShape shape) =>
        shape.Fields.Visible.Where(f => f.CanBeNamed).Where(CanHaveRules);

    private static bool CanHaveRules(Field field) => field.Slot.HasParts || field.Member!.Has<ValidationAttribute>();
}

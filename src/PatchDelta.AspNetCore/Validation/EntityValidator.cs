using System.ComponentModel.DataAnnotations;
using System.Reflection;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Validation;

/// <summary>Runs DataAnnotations on what changed, at any depth. An omitted member or an old invalid value blocks nothing.</summary>
internal sealed class EntityValidator
{
    private readonly Dictionary<ObjectShape, Rules> _rules;
    private readonly ObjectShape _root;

    public EntityValidator(ObjectShape root)
    {
        _root = root;
        _rules = ShapeWalk
            .From(root, ValidatedFields)
            .Select(visit => visit.Shape)
            .OfType<ObjectShape>()
            .ToDictionary(shape => shape, RulesOf);
        HasRules = _rules.Values.Any(r => r.JudgesObject || r.JudgesMembers);
    }

    public bool HasRules { get; }

    /// <param name="original">The entity as stored.</param>
    /// <param name="merged">The entity with the changes that converted.</param>
    /// <param name="isWhole">All values converted, so rules on whole objects can run.</param>
    /// <param name="http">Gives the rules their services.</param>
    /// <param name="faults">Where faults go.</param>
    public void Validate(object original, object merged, bool isWhole, HttpContext http, FaultList faults) =>
        Visit(_root, original, merged, new Walk(isWhole, http, faults));

    private static void CheckMember(MemberRules member, object owner, object? value, Walk walk)
    {
        var context = new ValidationContext(
            owner,
            member.Display?.GetName() ?? member.Field.Name,
            walk.Http.RequestServices,
            null
        )
        {
            MemberName = member.Field.Member!.Name,
        };
        foreach (var attribute in member.Attributes)
        {
            if (
                AttributeCheck.Run(attribute, value, context) is { } result
                && !walk.Faults.HasEngineFaultAt(walk.Steps)
            )
            {
                walk.Faults.AddInvalid([.. walk.Steps], result.ErrorMessage);
                if (attribute is RequiredAttribute)
                {
                    return;
                }
            }
        }
    }

    private static Rules RulesOf(ObjectShape shape) =>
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

    private static bool CanHaveRules(Field field) =>
        field.Slot.Shape is ObjectShape or ListShape or DictionaryShape || field.Member!.Has<ValidationAttribute>();

    /// <summary>In a new object, a member that no client can write is judged only if something gave it a value.</summary>
    private static bool IsSetInNew(Field field, object? value) =>
        field.IsOpen || !field.Slot.Same(field.Member!.Default, value);

    private static void CheckObject(ObjectShape shape, Rules rules, object value, Walk walk)
    {
        // The default display name is the CLR type's, which is not for clients.
        var context = new ValidationContext(
            value,
            walk.Steps.LastOrDefault(s => s.Field is not null).Field?.Name ?? "patch",
            walk.Http.RequestServices,
            null
        );
        var results = rules
            .OfObject.Select(a => AttributeCheck.Run(a, value, context))
            .Concat((value as IValidatableObject)?.Validate(context) ?? []);
        foreach (var result in results.OfType<ValidationResult>())
        {
            foreach (var name in result.MemberNames.DefaultIfEmpty(""))
            {
                walk.Faults.AddInvalid([.. walk.Steps, .. Locator.StepsTo(shape, name)], result.ErrorMessage);
            }
        }
    }

    /// <summary>With no <paramref name="before"/>, the value is new and all of it is validated.</summary>
    private void Visit(Shape shape, object? before, object? after, Walk walk)
    {
        if (after is null || walk.Faults.IsFull)
        {
            return;
        }

        switch (shape)
        {
            case ObjectShape members:
                VisitMembers(members, before, after, walk);
                break;
            case ListShape { Item.Shape: not (ScalarShape or FreeFormShape) } list:
                var stored = list.ItemsOf(before).ToHashSet(ReferenceEqualityComparer.Instance);
                var items = list.ItemsOf(after);
                for (var i = 0; i < items.Count; i++)
                {
                    VisitItem(i, list.Item, null, stored.Contains(items[i]) ? null : items[i], walk);
                }

                break;
            case DictionaryShape { Item.Shape: not (ScalarShape or FreeFormShape) } dictionary:
                var entries = dictionary.EntriesOf(before);
                foreach (var (key, entry) in dictionary.EntriesOf(after))
                {
                    VisitItem(key, dictionary.Item, entries.GetValueOrDefault(key).Item, entry.Item, walk);
                }

                break;
        }
    }

    private void VisitItem(Step step, Slot slot, object? before, object? after, Walk walk)
    {
        if (!slot.Same(before, after))
        {
            walk.Steps.Add(step);
            Visit(slot.Shape, before, after, walk);
            walk.Steps.RemoveAt(walk.Steps.Count - 1);
        }
    }

    private void VisitMembers(ObjectShape shape, object? before, object after, Walk walk)
    {
        var rules = _rules[shape];
        foreach (var member in rules.OfMembers)
        {
            var field = member.Field;
            var old = before is null ? null : field.Get(before);
            var value = field.Get(after);
            var isChanged = before is null ? IsSetInNew(field, value) : !field.Slot.Same(old, value);
            if (isChanged)
            {
                walk.Steps.Add(field);
                CheckMember(member, after, value, walk);
                Visit(field.Slot.Shape, old, value, walk);
                walk.Steps.RemoveAt(walk.Steps.Count - 1);
            }
        }

        if (walk.IsWhole && rules.JudgesObject)
        {
            CheckObject(shape, rules, after, walk);
        }
    }

    private sealed record MemberRules(Field Field, ValidationAttribute[] Attributes, DisplayAttribute? Display);

    private sealed record Rules(MemberRules[] OfMembers, ValidationAttribute[] OfObject, bool IsValidatable)
    {
        public bool JudgesObject => OfObject.Length > 0 || IsValidatable;

        public bool JudgesMembers => OfMembers.Any(m => m.Attributes.Length > 0);
    }

    private sealed record Walk(bool IsWhole, HttpContext Http, FaultList Faults)
    {
        public List<Step> Steps { get; } = [];
    }
}

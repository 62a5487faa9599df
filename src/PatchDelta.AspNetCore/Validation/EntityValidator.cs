using System.ComponentModel.DataAnnotations;
using System.Reflection;
using System.Text.RegularExpressions;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Validation;

/// <summary>Runs DataAnnotations on what changed, at any depth. An omitted member or an old invalid value blocks nothing.</summary>
internal sealed class EntityValidator
{
    private readonly Dictionary<ObjectShape, Rules> _rules = [];
    private readonly ObjectShape _root;

    public EntityValidator(ObjectShape root)
    {
        _root = root;
        Gather(root);
        HasRules = _rules.Values.Any(r =>
            r.OfObject.Length > 0 || r.IsValidatable || r.OfMembers.Any(m => m.Attributes.Length > 0)
        );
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
            if (Check(attribute, value, context) is { } result && !walk.Faults.HasEngineFaultAt(walk.Steps))
            {
                walk.Faults.AddInvalid([.. walk.Steps], result.ErrorMessage);
                if (attribute is RequiredAttribute)
                {
                    return;
                }
            }
        }
    }

    private static ValidationResult? Check(ValidationAttribute attribute, object? value, ValidationContext context)
    {
        // With whole bounds, the attribute itself would round -0.4 to 0 and let it pass.
        if (
            attribute is RangeAttribute { Minimum: int least, Maximum: int most } range
            && range.GetType() == typeof(RangeAttribute)
            && value is decimal or double or float
        )
        {
            var (low, high) = value is decimal exact
                ? (exact.CompareTo(least), exact.CompareTo(most))
                : (Widen(value).CompareTo(least), Widen(value).CompareTo(most));
            return low >= (range.MinimumIsExclusive ? 1 : 0) && high <= (range.MaximumIsExclusive ? -1 : 0)
                ? null
                : new ValidationResult(range.FormatErrorMessage(context.DisplayName));
        }

        try
        {
            return attribute.GetValidationResult(value, context);
        }
        catch (Exception e) when (e is OverflowException or RegexMatchTimeoutException)
        {
            // A value too large for the attribute to judge is not a valid one.
            return new ValidationResult(attribute.FormatErrorMessage(context.DisplayName));
        }
    }

    private static double Widen(object value) => value as double? ?? (float)value;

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
            .OfObject.Select(a => Check(a, value, context))
            .Concat((value as IValidatableObject)?.Validate(context) ?? []);
        foreach (var result in results.OfType<ValidationResult>())
        {
            foreach (var name in result.MemberNames.DefaultIfEmpty(""))
            {
                walk.Faults.AddInvalid([.. walk.Steps, .. Locator.StepsTo(shape, name)], result.ErrorMessage);
            }
        }
    }

    private void Gather(Shape shape)
    {
        switch (shape)
        {
            case ListShape list:
                Gather(list.Item.Shape);
                break;
            case DictionaryShape dictionary:
                Gather(dictionary.Item.Shape);
                break;
            case ObjectShape members when !_rules.ContainsKey(members):
                var fields = members
                    .Fields.Visible.Where(f => f.CanBeNamed)
                    .Select(f => new MemberRules(
                        f,
                        [
                            .. f.Member!.Attributes.OfType<ValidationAttribute>()
                                .OrderBy(a => a is not RequiredAttribute),
                        ],
                        f.Member.Find<DisplayAttribute>()
                    ))
                    .Where(m =>
                        m.Attributes.Length > 0 || m.Field.Slot.Shape is ObjectShape or ListShape or DictionaryShape
                    );
                var rules = _rules[members] = new Rules(
                    [.. fields],
                    [.. shape.Type.GetCustomAttributes<ValidationAttribute>()],
                    typeof(IValidatableObject).IsAssignableFrom(shape.Type)
                );
                Array.ForEach(rules.OfMembers, m => Gather(m.Field.Slot.Shape));
                break;
        }
    }

    /// <summary>With no <paramref name="before"/>, the value is new and all of it is validated.</summary>
    private void Visit(Shape shape, object? before, object? after, Walk walk)
    {
        switch (after is null || walk.Faults.IsFull ? null : shape)
        {
            case ObjectShape members:
                VisitMembers(members, before, after!, walk);
                break;
            case ListShape { Item.Shape: not (ScalarShape or FreeFormShape) } list:
                var (stored, items) = (
                    list.ItemsOf(before).ToHashSet(ReferenceEqualityComparer.Instance),
                    list.ItemsOf(after)
                );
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
            var (old, value) = (before is null ? null : field.Get(before), field.Get(after));
            if (
                before is null
                    ? field.IsOpen || !field.Slot.Same(field.Member!.Default, value)
                    : !field.Slot.Same(old, value)
            )
            {
                walk.Steps.Add(field);
                CheckMember(member, after, value, walk);
                Visit(field.Slot.Shape, old, value, walk);
                walk.Steps.RemoveAt(walk.Steps.Count - 1);
            }
        }

        if (walk.IsWhole && (rules.OfObject.Length > 0 || rules.IsValidatable))
        {
            CheckObject(shape, rules, after, walk);
        }
    }

    private sealed record MemberRules(Field Field, ValidationAttribute[] Attributes, DisplayAttribute? Display);

    private sealed record Rules(MemberRules[] OfMembers, ValidationAttribute[] OfObject, bool IsValidatable);

    private sealed record Walk(bool IsWhole, HttpContext Http, FaultList Faults)
    {
        public List<Step> Steps { get; } = [];
    }
}

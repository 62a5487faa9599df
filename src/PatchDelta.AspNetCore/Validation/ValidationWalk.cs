using System.ComponentModel.DataAnnotations;
using System.Data.Common;
using System.Runtime.ExceptionServices;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Validation;

/// <summary>One request's way through the parts of an entity that changed.</summary>
internal sealed class ValidationWalk(
    Dictionary<ObjectShape, ObjectRules> rulesByShape,
    Translator? translator,
    bool isWhole,
    HttpContext http,
    JsonErrorList faults
)
{
    private readonly List<Step> _steps = [];
    private ExceptionDispatchInfo? _thrown;
    private bool _isIncomplete;

    /// <summary>Whether a member of the outermost object is passed over.</summary>
    public Func<JsonField, bool>? IsExempt { get; init; }

    private Fingerprints Prints => field ??= new Fingerprints(FingerprintScope.Content);

    /// <summary>
    /// A rule may rely on what another has refused, as one that takes the largest item of a list with a minimum length
    /// does. What it then throws is no fault of the app's.
    /// </summary>
    public static bool MayComeFromInvalidValue(Exception exception) =>
        Problem.IsRefusal(exception) && exception is not (DbException or OperationCanceledException);

    /// <summary>With no <paramref name="before"/>, the value is new and all of it is validated.</summary>
    public void Visit(Shape shape, object? before, object? after)
    {
        if (after is null || faults.IsFull)
        {
            return;
        }

        switch (shape)
        {
            case ObjectShape members when rulesByShape.TryGetValue(members, out var rules):
                VisitMembers(members, rules, before, after);
                break;
            case ListShape { Item.HasParts: true } list:
                VisitItems(list, before, after);
                break;
            case DictionaryShape { Item.HasParts: true } dictionary:
                var entries = dictionary.EntriesOf(before);
                foreach (var (key, entry) in dictionary.EntriesOf(after))
                {
                    VisitItem(key, dictionary.Item, entries.GetValueOrDefault(key).Item, entry.Item);
                }

                break;
        }
    }

    /// <summary>Only the framework's own attributes judge a document that converted in part.</summary>
    public void VisitIncomplete(MemberRules member, JsonField[] path, object entity, DeltaObject document)
    {
        _isIncomplete = true;
        _steps.AddRange(path.Select(field => (Step)field));
        CheckMember(member, entity, document.NewValue);
        Visit(member.Field.Slot.Shape, document.OriginalValue, document.NewValue);
        _steps.Clear();
    }

    /// <summary>Judges a list of children or links as a whole. An item that is refused may be missing from it.</summary>
    public void VisitList(MemberRules member, object owner)
    {
        if (isWhole)
        {
            _steps.Add(member.Field);
            CheckMember(member, owner, member.Field.Get(owner));
            _steps.Clear();
        }
    }

    /// <summary>What a rule threw stands, unless there are faults to answer with.</summary>
    public void ThrowIfUnexplained()
    {
        if (faults.Count == 0)
        {
            _thrown?.Throw();
        }
    }

    /// <summary>
    /// In a new object, a member that no client can write is judged only if something gave it a value.
    /// </summary>
    private static bool IsSetInNew(JsonField field, object? value) => field.IsOpen || !field.IsDefault(value);

    private static bool JudgesValueAlone(ValidationAttribute attribute) =>
        attribute.GetType().Assembly == typeof(RequiredAttribute).Assembly
        && attribute is not (CustomValidationAttribute or CompareAttribute);

    private bool Same(ValueSlot slot, object? a, object? b) =>
        slot.HasParts ? Prints.Same(slot, a, b) : slot.Same(a, b);

    private void VisitItems(ListShape list, object? before, object after)
    {
        var stored = list.IdentifiedItemsOf(before);
        var items = stored.Count == 0 ? list.ItemsOf(after) : list.IdentifiedItemsOf(after);
        var alignment = new ItemPairing(items, stored).ByIdentity();
        for (var i = 0; i < items.Count; i++)
        {
            VisitItem(i, list.Item, alignment[i] is { } place ? stored[place] : null, items[i]);
        }
    }

    private void VisitItem(Step step, ValueSlot slot, object? before, object? after)
    {
        if (after is null || (before is not null && Same(slot, before, after)))
        {
            return;
        }

        var isNew = CopyHistory.IsNew(after) && !CopyHistory.AreRelated(before, after);
        _steps.Add(step);
        Visit(slot.Shape, isNew ? null : before, after);
        _steps.RemoveAt(_steps.Count - 1);
    }

    private void VisitMembers(ObjectShape shape, ObjectRules rules, object? before, object after)
    {
        foreach (var member in rules.OfMembers)
        {
            var field = member.Field;
            var old = before is null ? null : field.Get(before);
            var value = field.Get(after);
            var isChanged = before is null ? IsSetInNew(field, value) : !Same(field.Slot, old, value);
            if (!isChanged || (_steps.Count == 0 && IsExempt?.Invoke(field) == true))
            {
                continue;
            }

            _steps.Add(field);
            var holdsFault = _isIncomplete && faults.HasEngineFaultWithin(_steps);
            if (!holdsFault)
            {
                CheckMember(member, after, value);
            }

            Visit(field.Slot.Shape, old, value);
            _steps.RemoveAt(_steps.Count - 1);
        }

        if (isWhole && rules.JudgesObject)
        {
            CheckObject(shape, rules, after);
        }
    }

    private void CheckMember(MemberRules member, object owner, object? value)
    {
        if (member.Attributes.Length == 0 || faults.HasEngineFaultAt(_steps))
        {
            return;
        }

        var name = member.NameFor(http, translator);
        var context = new ValidationContext(owner, name, http.RequestServices, null)
        {
            MemberName = member.Field.Member!.Name,
        };
        foreach (var attribute in member.Attributes)
        {
            var applies = !_isIncomplete || JudgesValueAlone(attribute);
            if (!applies || Check(attribute, value, context) is not { } result)
            {
                continue;
            }

            var translated = translator?.MessageOf(http, attribute, member.Owner, member.Field.Member, name);
            var problem = AttributeRules.ProblemOf(
                attribute,
                member.Field.Slot,
                value,
                translated ?? result.ErrorMessage
            );
            faults.Add(new JsonError(problem) { Steps = [.. _steps] });
            if (attribute is RequiredAttribute)
            {
                return;
            }
        }
    }

    private ValidationResult? Check(ValidationAttribute attribute, object? value, ValidationContext context)
    {
        try
        {
            return AttributeCheck.Run(attribute, value, context);
        }
        catch (Exception e) when (MayComeFromInvalidValue(e))
        {
            _thrown ??= ExceptionDispatchInfo.Capture(e);
            return null;
        }
    }

    private void CheckObject(ObjectShape shape, ObjectRules rules, object value)
    {
        // The default display name is the CLR type's, which is not for clients.
        var name = _steps.LastOrDefault(s => s.Field is not null).Field?.Name ?? "patch";
        var context = new ValidationContext(value, name, http.RequestServices, null);
        foreach (var attribute in rules.OfObject)
        {
            if (Check(attribute, value, context) is { } result)
            {
                Report(shape, result, translator?.MessageOf(http, attribute, shape.Type, member: null, name));
            }
        }

        try
        {
            foreach (var result in (value as IValidatableObject)?.Validate(context) ?? [])
            {
                Report(shape, result, translated: null);
            }
        }
        catch (Exception e) when (MayComeFromInvalidValue(e))
        {
            _thrown ??= ExceptionDispatchInfo.Capture(e);
        }
    }

    private void Report(ObjectShape shape, ValidationResult? result, string? translated)
    {
        if (result is null)
        {
            return;
        }

        foreach (var name in result.MemberNames.DefaultIfEmpty(""))
        {
            faults.AddInvalid([.. _steps, .. PointerResolver.StepsTo(shape, name)], translated ?? result.ErrorMessage);
        }
    }
}

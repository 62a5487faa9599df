using System.ComponentModel.DataAnnotations;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Validation;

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
    private readonly Dictionary<DeltaMember, MemberRules> _leaves;
    private readonly EntityShape _entity;
    private readonly MemberRules[] _collections;
    private readonly Translator? _translator;

    /// <param name="entity">The type.</param>
    /// <param name="collections">Its children and links, of which only the lists themselves are judged here.</param>
    /// <param name="translator">Null in an app that does not translate.</param>
    public EntityValidator(EntityShape entity, JsonField[] collections, Translator? translator)
    {
        _translator = translator;
        _entity = entity;
        _collections = Array.ConvertAll(collections, field => RulesOf(entity.Shape, field));
        _rules = ShapeWalk
            .From(entity.Shape, ValidatedFields)
            .Select(visit => visit.Shape)
            .OfType<ObjectShape>()
            .ToDictionary(shape => shape, RulesOf);
        _leaves = entity.DeltaMembers.ToDictionary(leaf => leaf, leaf => RulesOf(OwnerOf(leaf, entity), leaf.Last));
        HasRules =
            _rules.Values.Any(r => r.JudgesObject || r.JudgesMembers) || _collections.Any(c => c.Attributes.Length > 0);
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
        JsonErrorList faults
    )
    {
        if (!HasRules)
        {
            return;
        }

        var walk = new ValidationWalk(_rules, _translator, isWhole, http, faults);
        walk.Visit(_entity.Shape, changes.Original, changes.Merged);
        for (var i = 0; i < incomplete.Count; i++)
        {
            if (_entity.FindDeltaMember(incomplete[i].PropertyName) is { } leaf)
            {
                walk.VisitIncomplete(_leaves[leaf], leaf.Fields, changes.Merged, incomplete[i]);
            }
        }

        foreach (
            var collection in _collections.Where(c =>
                changes.Deltas.DeltaObjects.Exists(d => d.PropertyName == c.Field.Member!.Name)
            )
        )
        {
            walk.VisitList(collection, changes.Merged);
        }

        walk.ThrowIfUnexplained();
    }

    /// <summary>Validates a new child whole.</summary>
    /// <param name="created">The child.</param>
    /// <param name="isExempt">Whether one of its own members is passed over.</param>
    /// <param name="isWhole">All values converted, so rules on whole objects can run.</param>
    /// <param name="http">Gives the rules their services.</param>
    /// <param name="faults">Where faults go.</param>
    public void ValidateNew(
        object created,
        Func<JsonField, bool> isExempt,
        bool isWhole,
        HttpContext http,
        JsonErrorList faults
    )
    {
        var walk = new ValidationWalk(_rules, _translator, isWhole, http, faults) { IsExempt = isExempt };
        walk.Visit(_entity.Shape, null, created);
        Array.ForEach(_collections, collection => walk.VisitList(collection, created));
        walk.ThrowIfUnexplained();
    }

    private static Shape OwnerOf(DeltaMember leaf, EntityShape entity) =>
        leaf.Fields is [.., var outer, _] ? outer.Slot.Shape : entity.Shape;

    private ObjectRules RulesOf(ObjectShape shape) =>
        new(
            [.. ValidatedFields(shape).Select(field => RulesOf(shape, field))],
            [.. MetadataClasses.AttributesOf(shape.Type).OfType<ValidationAttribute>()],
            typeof(IValidatableObject).IsAssignableFrom(shape.Type)
        );

    private static MemberRules RulesOf(Shape owner, JsonField field) =>
        new(owner.Type, field, [.. AttributesOf(owner, field)]);

    private IEnumerable<JsonField> ValidatedFields(ObjectShape shape) =>
        shape.Fields.Visible.Where(field =>
            field.CanBeNamed && CanHaveRules(shape, field) && !_collections.Any(c => c.Field == field)
        );

    private static bool CanHaveRules(Shape owner, JsonField field) =>
        field.Slot.HasParts || AttributesOf(owner, field).OfType<ValidationAttribute>().Any();

    private static IEnumerable<Attribute> AttributesOf(Shape owner, JsonField field) =>
        MetadataClasses.AttributesOf(owner.Type, field.Member!);
}

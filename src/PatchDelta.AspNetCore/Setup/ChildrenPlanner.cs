using PatchDelta.AspNetCore.Dtos;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Rows;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>Plans one collection that an endpoint names with <c>Children</c>.</summary>
internal sealed class ChildrenPlanner(RowPlanner rows, CollectionSetup collection)
{
    private readonly EndpointSettings _settings = collection.Settings.Item;
    private readonly RowCollection _stored = collection.Stored;
    private readonly EntityShape _entity = collection.Stored.Item!;
    private readonly EntityShape _shown = collection.Owner.IsDto
        ? rows.Runtime.Contract.DocumentOf(collection.Property.ItemType)
        : collection.Stored.Item!;

    /// <summary>Null if there is a mistake that planning cannot go on from.</summary>
    public ChildrenPlan? Plan()
    {
        if (collection.KeyFieldsOf(_shown, rows.SetupErrors) is not { } keyFields)
        {
            return null;
        }

        InheritedMember[] inherited = [.. FindInherited()];
        JsonField[] navigations = [.. _shown.Fields.Visible.Where(IsOtherNavigation)];
        var mapping = collection.Owner.IsDto ? PlanMapping(inherited) : null;
        var key = keyFields
            .Zip(_stored.Key, (field, part) =>
                collection.KeyPartOf(rows.Runtime, field, part) with
                {
                    IsChosen = IsAllowed(field),
                }
            )
            .ToArray();
        var setup = new RowSetup(_settings, _shown, _entity, mapping?.Storage ?? _stored.Storage, _stored.Inner)
        {
            Fixed =
            [
                .. inherited.Select(member => member.Field?.Member).OfType<Member>().Select(m => new MemberPath([m])),
            ],
            Skipped = [.. keyFields, .. navigations],
        };
        var row = rows.Plan(setup);
        CheckSomethingIsAllowed();
        return new ChildrenPlan
        {
            Field = collection.Field,
            Shown = mapping is null ? _stored : ShownOf(row, keyFields),
            Stored = _stored,
            Key = key,
            Row = row,
            AccessInNew = PlanAccessInNew(setup, key, inherited),
            AllowsAdd = collection.Settings.AllowsAdd,
            AllowsRemove = collection.Settings.AllowsRemove,
            Mapping = mapping,
            Inherited = inherited,
            Navigations = navigations,
        };
    }

    private bool IsAllowed(JsonField field) => _settings.AllowedNames.Contains(field.Member!.Name);

    private bool IsOtherNavigation(JsonField field) =>
        field is { Member: { } member, Slot.Shape: OpaqueShape }
        && rows.Catalog.UseOf(member) == MemberUse.Navigation
        && !_settings.Collections.Exists(named => named.Member.Name == member.Name);

    private IEnumerable<InheritedMember> FindInherited()
    {
        foreach (var (child, parent) in _stored.ForeignKey)
        {
            yield return new InheritedMember(child, FieldOf(child), parent, IsScope: false);
        }

        foreach (
            var scope in rows.Scopes.Where(scope => !_stored.ForeignKey.Any(part => part.Child.Name == scope.Name))
        )
        {
            if (_entity.FindDeltaMember(scope.Name) is not { Path: { Members: [{ HasStorage: true }] } path })
            {
                continue;
            }

            if (!KeyConversion.Exists(scope.Last.Type, path.Last.Type))
            {
                rows.SetupErrors.Add(
                    $"'{_entity.Shape.Type.Name}.{scope.Name}' takes the value of the endpoint's scope, but has another type. Give both the same type."
                );
            }

            yield return new InheritedMember(path, FieldOf(path), scope.Name, IsScope: true);
        }

        JsonField? FieldOf(MemberPath member) =>
            _shown.FieldsAlong(member) is [{ Member.HasStorage: true } field] ? field : null;
    }

    private DtoMapping PlanMapping(InheritedMember[] inherited)
    {
        var names = Array.ConvertAll(inherited, member => member.Member.Name);
        var planner = new DtoMappingPlanner(_shown, _entity, _stored.Storage, names, rows.Catalog)
        {
            NamedMembers = _settings.AllowedNames,
            Skipped = [.. _settings.Collections.Select(named => named.Member.Name)],
        };
        return planner.Plan([], rows.SetupErrors) with { Clearable = [.. _settings.ClearableNames] };
    }

    private RowCollection ShownOf(RowPlan row, JsonField[] key) =>
        new()
        {
            Property = collection.Property,
            Item = _shown,
            Storage = row.Storage,
            Key = Array.ConvertAll(key, field => new MemberPath([field.Member!])),
            Inner = row.Loaded,
        };

    /// <summary>It has the key that clients choose, and passes over what a new child takes from its parent.</summary>
    private WriteAccess PlanAccessInNew(RowSetup setup, KeyPart[] key, InheritedMember[] inherited)
    {
        JsonField[] chosen = [.. key.Where(part => part.IsChosen).Select(part => part.Field!)];
        foreach (var field in chosen.Where(field => !field.CanBeNamed))
        {
            rows.SetupErrors.Add(
                $"Clients cannot choose the key '{_shown.Shape.Type.Name}.{field.Member!.Name}', because it cannot be set from JSON. Give it a setter, or remove it from Allow(…)."
            );
        }

        var factories = new[] { _shown, _entity }.Select(type => type.Shape.Model.Factory.UsageError);
        rows.SetupErrors.AddRange(collection.Settings.AllowsAdd ? factories.OfType<string>().Distinct() : []);

        var skipped = setup.Skipped.Except(chosen).Concat(inherited.Select(member => member.Field).OfType<JsonField>());
        return rows.AllowListOf(setup, skipped, isForNewRow: true).Build(_settings);
    }

    private void CheckSomethingIsAllowed()
    {
        if (_settings.AllowsNothing && collection.Settings is { AllowsAdd: false, AllowsRemove: false })
        {
            rows.SetupErrors.Add(
                $"{collection.Settings} does not let clients change anything. Call Allow(…), AllowAdd() or AllowRemove() on its builder."
            );
        }
    }
}

using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Rows;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>Plans one collection that an endpoint names with <c>Links</c>.</summary>
internal sealed class LinksPlanner(RowPlanner rows, CollectionSetup collection)
{
    private readonly RowCollection _stored = collection.Stored;
    private readonly EntityShape _entity = collection.Stored.Item!;
    private readonly Type _itemType = collection.Property.ItemType;

    /// <summary>A DTO shows nothing of each linked entity but its key.</summary>
    private bool ShowsKeys => _stored.Key is [var key] && KeyConversion.Exists(_itemType, key.Last.Type);

    /// <summary>Null if there is a mistake that planning cannot go on from.</summary>
    public LinksPlan? Plan()
    {
        var item =
            ShowsKeys ? null
            : _itemType == _entity.Shape.Type ? _entity
            : rows.Runtime.Contract.DocumentOf(_itemType);
        var fields = item is null ? [] : collection.KeyFieldsOf(item, rows.SetupErrors);
        if (fields is null)
        {
            return null;
        }

        return new LinksPlan
        {
            Field = collection.Field,
            Shown = collection.Owner.IsDto ? ShownOf(item, fields) : _stored,
            Stored = _stored,
            Key = item is null
                ? [KeyOfItself()]
                : [.. fields.Zip(_stored.Key, (f, part) => collection.KeyPartOf(rows.Runtime, f, part))],
            Target = new ReferenceTarget(_entity.Shape.Type, _stored.Key),
            Conditions = PlanConditions(),
            Show = Show,
        };
    }

    private KeyPart KeyOfItself() =>
        collection.KeyPartOf(rows.Runtime, _entity.FieldsAlong(_stored.Key[0])![0], _stored.Key[0]) with
        {
            Field = null,
        };

    private RowCollection ShownOf(EntityShape? item, JsonField[] key) =>
        new()
        {
            Property = collection.Property,
            Item = item,
            Storage = StorageModel.Empty,
            Key = Array.ConvertAll(key, field => new MemberPath([field.Member!])),
            IsLinks = true,
        };

    private Func<object, HttpContext, bool>[] PlanConditions()
    {
        var references = collection.Owner.Settings.References.FindAll(r =>
            r.Member.Name == collection.Settings.Member.Name
        );
        foreach (var reference in references.Where(r => !r.Target.IsAssignableFrom(_entity.Shape.Type)))
        {
            rows.SetupErrors.Add(
                $"{reference} names links to {_entity.Shape.Type.Name}. Write Reference<{_entity.Shape.Type.Name}>(…)."
            );
        }

        if (rows.Store.WhyLinksNeedReference(isScoped: rows.Scopes.Length > 0) is { } cause && references.Count == 0)
        {
            rows.SetupErrors.Add(
                $"{collection.Settings} {cause}. Add Reference<{_entity.Shape.Type.Name}>(x => x.{collection.Property.Name}, (row, http) => …) to say "
                    + "which rows the caller may link to. If every row may be linked, leave the condition out."
            );
        }

        rows.SetupErrors.AddRange(references.Where(_ => !rows.Store.FindsRows).Select(ReferencePlanner.NeedsDatabase));
        return [.. references.Select(reference => reference.Condition).OfType<Func<object, HttpContext, bool>>()];
    }

    /// <summary>The projection is of the whole parent, so a DTO of one new link gets the members that it has by name.</summary>
    private object Show(object entity)
    {
        if (ShowsKeys)
        {
            return KeyConversion.To(_itemType, _stored.Key[0].Get(entity))!;
        }

        if (_itemType.IsInstanceOfType(entity))
        {
            return entity;
        }

        var model = TypeModel.Of(_itemType);
        var values = model.Factory.NewValues();
        foreach (var member in model.Members)
        {
            if (_entity.Shape.Model.Find(member.Name) is { } source && KeyConversion.Exists(source.Type, member.Type))
            {
                values[member.Index] = KeyConversion.To(member.Type, source.Get(entity)) ?? member.Default;
            }
        }

        return model.Factory.Create(values, isStored: true);
    }
}

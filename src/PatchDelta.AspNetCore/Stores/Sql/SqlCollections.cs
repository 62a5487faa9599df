using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Runtime;
using PatchDelta.Model;
using PatchDelta.Sql.Mapping;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>The SQL mapping's <c>HasMany</c> and <c>HasLinks</c>, in the terms that all stores share.</summary>
/// <param name="runtime">Has the mapping.</param>
/// <param name="catalog">Describes the items.</param>
/// <param name="setupErrors">Where mistakes go.</param>
internal sealed class SqlCollections(PatchRuntime runtime, IStorageCatalog catalog, List<string> setupErrors)
{
    /// <summary>All that are loaded with the type, whether or not the endpoint names them.</summary>
    public RowCollection[] Declared(Type type, CollectionRequest[] requests, RelationMap[] outer)
    {
        var declared = runtime.Options.MapOf(type).Settings.Relations;
        foreach (var request in requests)
        {
            if (declared.GetValueOrDefault(request.Member.Name) is not { } relation)
            {
                var call = request.IsLinks ? "HasLinks" : "HasMany";
                setupErrors.Add(
                    $"{request} needs to know where the items are stored. Call options.Entity<{type.Name}>(e => e.{call}(x => x.{request.Member.Name}, …)) in AddPatchDelta()."
                );
            }
            else if (relation.Links is not null == request.IsLinks)
            {
                relation.Levels = Math.Max(relation.Levels, outer.Count(relation.Equals) + 1);
            }
            else
            {
                setupErrors.Add(
                    request.IsLinks
                        ? $"{request} names a one-to-many collection. Use Children(…) for it."
                        : $"{request} names a many-to-many collection. Use Links(…) for it."
                );
            }
        }

        return [.. runtime.Options.RelationsOf(type, outer).Select(relation => Describe(relation, requests, outer))];
    }

    /// <summary>For an endpoint with no database, whose items need nothing but a key.</summary>
    public RowCollection[] Named(Type type, CollectionRequest[] requests) =>
        [.. requests.Select(request => Describe(type, request)).OfType<RowCollection>()];

    private RowCollection Describe(RelationMap relation, CollectionRequest[] requests, RelationMap[] outer)
    {
        var request = Array.Find(requests, r =>
            r.Member == relation.Property.Member && r.IsLinks == relation.Links is not null
        );
        if (TypeModel.Of(relation.ItemType).Factory.UsageError is { } setupError)
        {
            setupErrors.Add(setupError);
        }

        var inner = relation.Links is null
            ? Declared(relation.ItemType, request?.Inner ?? [], [.. outer, relation])
            : [];
        return Describe(relation, relation.Links is not null, request, inner);
    }

    private RowCollection? Describe(Type owner, CollectionRequest request)
    {
        if (CollectionProperty.Of(request.Member) is not { } property)
        {
            setupErrors.Add(
                $"{request} names a collection that cannot be set. Give it a setter, or a field with the same name."
            );
            return null;
        }

        var declared = runtime.Options.MapOf(owner).Settings.Relations.GetValueOrDefault(property.Name);
        var relation = declared ?? new RelationMap(owner, property, property.ItemType);
        return Describe(relation, request.IsLinks, request, Named(property.ItemType, request.Inner));
    }

    private RowCollection Describe(
        RelationMap relation,
        bool isLinks,
        CollectionRequest? request,
        RowCollection[] inner
    )
    {
        var storage = catalog.Describe(relation.ItemType);
        var parentKey = catalog.Describe(relation.Owner).Keys.Select(key => key.Path.Name);
        MemberPath[] key =
        [
            .. storage.Keys.Select(part => part.Path).Where(part => !relation.ForeignKey.Any(part.Overlaps)),
        ];
        if (key.Length == 0)
        {
            setupErrors.Add(
                $"The items of '{relation.Property.Name}' cannot be told apart. Give {relation.ItemType.Name} a key that is not only its parent's."
            );
        }

        return new RowCollection
        {
            Property = relation.Property,
            Item = runtime.Contract.EntityOf(relation.ItemType),
            Storage = storage,
            Key = key,
            ForeignKey = [.. relation.ForeignKey.Zip(parentKey)],
            IsLinks = isLinks,
            IsNamed = request is not null,
            GeneratesKey = key is [var only] && KeyConversion.Exists(only.Last.Type, typeof(Guid)),
            Inner = inner,
        };
    }
}

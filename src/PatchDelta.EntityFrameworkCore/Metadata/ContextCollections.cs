using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Metadata;

/// <summary>The navigations that an endpoint names with <c>Children</c> or <c>Links</c>, in the terms that all stores share.</summary>
internal sealed class ContextCollections(Contract contract, List<string> setupErrors)
{
    /// <summary>A request's model may be another than that of start-up, so a collection knows its navigation by name.</summary>
    public static INavigationBase NavigationOf(IEntityType owner, RowCollection collection) =>
        Find(owner, collection.Name)!;

    /// <summary>Each navigation at any depth, with its path for an <c>Include</c>.</summary>
    public static IEnumerable<(string Path, INavigationBase Navigation)> AllOf(
        IEntityType owner,
        RowCollection[] collections
    ) =>
        from collection in collections
        let navigation = NavigationOf(owner, collection)
        from found in AllOf(navigation.TargetEntityType, collection.Inner)
            .Select(inner => inner with { Path = $"{collection.Name}.{inner.Path}" })
            .Prepend((collection.Name, navigation))
        select found;

    public RowCollection[] Of(IEntityType owner, CollectionRequest[] requests) =>
        [.. requests.Select(request => Describe(owner, request)).OfType<RowCollection>()];

    public static INavigationBase? Find(IEntityType owner, string name) =>
        (INavigationBase?)owner.FindNavigation(name) ?? owner.FindSkipNavigation(name);

    private static string? WhyNot(INavigationBase? navigation, CollectionRequest request)
    {
        if (navigation is not { IsCollection: true } || navigation.TargetEntityType.IsMappedToJson())
        {
            return "does not name a collection whose items are rows in the EF Core model. For a list in a JSON column, use Allow(…)";
        }

        if (navigation is ISkipNavigation != request.IsLinks)
        {
            return request.IsLinks
                ? "names a one-to-many collection. Use Children(…) for it"
                : "names a many-to-many collection. Use Links(…) for it";
        }

        var key = OwnKeyOf(navigation);
        if (key.Count == 0 || key.Exists(part => MemberOf(navigation, part) is null))
        {
            return $"needs the key of each item. Give {navigation.TargetEntityType.ClrType.Name} a key of its own that is a public property";
        }

        return key.Find(part => IsNumberedByDatabase(part) && request.NamedMembers.Contains(part.Name)) is { } chosen
            ? $"lets clients choose '{chosen.Name}', but the database generates that key. Remove it from Allow(…), or configure it with ValueGeneratedNever()"
            : null;
    }

    private static bool IsNumberedByDatabase(IProperty key) =>
        key.ValueGenerated != ValueGenerated.Never && KeyConversion.Exists(key.ClrType, typeof(long));

    private static IReadOnlyList<IProperty> ForeignKeyOf(INavigationBase navigation) =>
        (navigation as INavigation)?.ForeignKey.Properties ?? [];

    private static List<IProperty> OwnKeyOf(INavigationBase navigation) =>
        [.. (navigation.TargetEntityType.FindPrimaryKey()?.Properties ?? []).Except(ForeignKeyOf(navigation))];

    private static MemberPath? MemberOf(INavigationBase navigation, IPropertyBase? property) =>
        property is not null
        && TypeModel.Of(navigation.TargetEntityType.ClrType).Find(property.Name) is { HasStorage: true } member
            ? new MemberPath([member])
            : null;

    private static IEnumerable<(MemberPath Child, string Parent)> VisibleForeignKeyOf(INavigationBase navigation) =>
        from part in ForeignKeyOf(navigation).Zip((navigation as INavigation)?.ForeignKey.PrincipalKey.Properties ?? [])
        let member = MemberOf(navigation, part.First)
        where member is not null
        select (member, part.Second.Name);

    private RowCollection? Describe(IEntityType owner, CollectionRequest request)
    {
        var navigation = Find(owner, request.Member.Name);
        var property = CollectionProperty.Of(request.Member, navigation?.FieldInfo);
        var cause = WhyNot(navigation, request)
            ?? (property is null ? "names a collection of a type that cannot be built. Use a List or a HashSet" : null);
        if (cause is not null)
        {
            setupErrors.Add($"{request} {cause}.");
            return null;
        }

        var target = navigation!.TargetEntityType;
        var key = OwnKeyOf(navigation);
        return new RowCollection
        {
            Property = property!,
            Item = contract.EntityOf(target.ClrType),
            Storage = EntityDescription.Of(target, request.NamedMembers),
            Key = [.. key.Select(part => MemberOf(navigation, part)!)],
            ForeignKey = [.. VisibleForeignKeyOf(navigation)],
            Inverse = MemberOf(navigation, (navigation as INavigation)?.Inverse)?.Last,
            IsLinks = request.IsLinks,
            IsOwned = target.IsOwned(),
            GeneratesKey = key.TrueForAll(part => part.ValueGenerated != ValueGenerated.Never),
            Inner = Of(target, request.Inner),
            SameRow = (a, b) =>
                navigation.TypeOf(a) == navigation.TypeOf(b) && MappedType.Of(navigation.TypeOf(a)).Same(a, b),
            Check = (before, after) => ModelLimits.Check(MappedType.Of(navigation.TypeOf(after)), before, after),
        };
    }
}

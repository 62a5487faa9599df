using System.Runtime.CompilerServices;
using PatchDelta.Model;

namespace PatchDelta.EntityFrameworkCore.Metadata;

/// <summary>An entity type, an owned type or a complex type: the parts of it that a CLR object holds.</summary>
internal sealed class MappedType
{
    private static readonly ConditionalWeakTable<ITypeBase, MappedType> Cache = [];

    // Late, because navigations can lead in a circle.
    private readonly Lazy<bool> _leadsFurther;

    private MappedType(ITypeBase type)
    {
        Type = type;
        var owned = (type as IEntityType)?.GetNavigations().Where(IsOwnership) ?? [];
        IEnumerable<IPropertyBase> properties = [.. type.GetProperties(), .. type.GetComplexProperties(), .. owned];
        Parts =
        [
            .. properties
                .Where(p => !p.IsShadowProperty() && !p.IsIndexerProperty())
                .Select(p => new MappedPart(p, TypeModel.Of(type.ClrType))),
        ];
        HasTimes = Parts.Any(part => part.Inner?.HasTimes ?? IsTime(ItemTypeOf(part.Property)));
        MutableParts = Array.FindAll(Parts, part => part.CanChangeInPlace);
        HasObjects = Array.Exists(Parts, part => part.Inner is not null);
        HasOneToOneKeys = (type as IEntityType)?.GetForeignKeys().Any(key => key.IsUnique) == true;
        OwnedParts = Array.FindAll(Parts, part => part.IsOwned);
        Tokens = [.. type.GetProperties().Where(property => property.IsConcurrencyToken && !property.IsKey())];
        Navigations = [.. MemberUses.NavigationsOf(type).Where(LeadsToAnotherEntity)];
        HasNavigations = Navigations.Length > 0 || Parts.Any(part => part.Inner is { HasNavigations: true });
        _leadsFurther = new(() =>
            Parts.Any(part => part.Inner is { HasNavigations: true }) || Navigations.Any(HasTargetWithNavigations)
        );
    }

    public ITypeBase Type { get; }

    public MappedPart[] Parts { get; }

    public MappedPart[] MutableParts { get; }

    /// <summary>It has owned or complex ones.</summary>
    public bool HasObjects { get; }

    public bool HasOneToOneKeys { get; }

    public MappedPart[] OwnedParts { get; }

    /// <summary>Its own concurrency tokens, shadow ones too.</summary>
    public IProperty[] Tokens { get; }

    /// <summary>Its own that lead to other entities.</summary>
    public INavigationBase[] Navigations { get; }

    /// <summary>It, or an object that it owns, leads to other entities.</summary>
    public bool HasNavigations { get; }

    /// <summary>False only if none of the entities that it leads to can have navigations of its own.</summary>
    public bool LeadsFurther => _leadsFurther.Value;

    /// <summary>It has a <see cref="DateTime"/> or a <see cref="DateTimeOffset"/>, at any depth.</summary>
    public bool HasTimes { get; }

    public static MappedType Of(ITypeBase type) => Cache.GetValue(type, static t => new MappedType(t));

    /// <summary>Whether it leads from an owner to what it owns.</summary>
    public static bool IsOwnership(INavigationBase navigation) =>
        navigation is INavigation { ForeignKey.IsOwnership: true, IsOnDependent: false };

    public static bool IsTime(Type declared)
    {
        var type = Nullable.GetUnderlyingType(declared) ?? declared;
        return type == typeof(DateTime) || type == typeof(DateTimeOffset);
    }

    public MappedPart? Find(string name) => Array.Find(Parts, part => part.Name == name);

    /// <summary>The C# paths of the concurrency tokens in it and in its nested objects, outside lists.</summary>
    public IEnumerable<string> TokenPaths() =>
        Parts.SelectMany(part =>
            part switch
            {
                { Property: IProperty { IsConcurrencyToken: true } } => [part.Name],
                { Inner: { } inner, IsCollection: false } => inner.TokenPaths().Select(path => $"{part.Name}.{path}"),
                _ => [],
            }
        );

    /// <summary>Whether two objects of the type would be stored alike.</summary>
    public bool Same(object a, object b)
    {
        foreach (var part in Parts)
        {
            if (!part.Same(part.Get(a), part.Get(b)))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>What differs between two objects, down to a column, a JSON document or an owned collection.</summary>
    public List<Difference> Differences(object? before, object? after)
    {
        var found = new List<Difference>();
        AddDifferences([], before, after, found);
        return found;
    }

    private static Type ItemTypeOf(IPropertyBase property) =>
        (property as IProperty)?.GetTypeMapping().ElementTypeMapping?.ClrType ?? property.ClrType;

    private static bool HasTargetWithNavigations(INavigationBase navigation) =>
        navigation.TargetEntityType.GetRootType().GetDerivedTypesInclusive().Any(target => Of(target).HasNavigations);

    private static bool LeadsToAnotherEntity(INavigationBase navigation) =>
        !navigation.IsShadowProperty() && navigation is not INavigation { ForeignKey.IsOwnership: true };

    private void AddDifferences(MappedPart[] outer, object? before, object? after, List<Difference> found)
    {
        foreach (var part in Parts)
        {
            var old = before is null ? null : part.Get(before);
            var value = after is null ? null : part.Get(after);
            if (part.Same(old, value))
            {
                continue;
            }

            if (part is { IsSpread: true, Inner: { } inner })
            {
                inner.AddDifferences([.. outer, part], old, value, found);
            }
            else
            {
                found.Add(new Difference([.. outer, part], old, value));
            }
        }
    }
}

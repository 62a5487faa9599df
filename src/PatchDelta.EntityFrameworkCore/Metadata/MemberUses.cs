using PatchDelta.AspNetCore.Entities;
using PatchDelta.Model;

namespace PatchDelta.EntityFrameworkCore.Metadata;

/// <summary>What one model makes of each member of its entities, and of the objects inside them.</summary>
internal sealed class MemberUses
{
    private readonly Dictionary<Member, MemberUse> _uses = [];

    public MemberUses(IModel model)
    {
        foreach (var type in model.GetEntityTypes().Where(IsRoot))
        {
            Add(MappedType.Of(type), isNested: false);
        }
    }

    public MemberUse this[Member member] => _uses.GetValueOrDefault(member);

    /// <summary>It is an entity in its own right, with a class of its own.</summary>
    public static bool IsRoot(IEntityType type) => !type.IsOwned() && !type.HasSharedClrType;

    /// <summary>Those to other entities, and from an owned object back to its owner.</summary>
    public static IEnumerable<INavigationBase> NavigationsOf(ITypeBase type) =>
        type is IEntityType entity
            ? [.. entity.GetNavigations().Where(n => !MappedType.IsOwnership(n)), .. entity.GetSkipNavigations()]
            : [];

    private void Add(MappedType type, bool isNested)
    {
        var navigations = NavigationsOf(type.Type).Select(navigation => navigation.Name).ToHashSet();
        foreach (var member in TypeModel.Of(type.Type.ClrType).Members)
        {
            var use = navigations.Contains(member.Name)
                ? MemberUse.Navigation
                : UseOf(type.Find(member.Name), isNested);

            // A class can be mapped in several places, and then the strictest use counts.
            _uses[member] = (MemberUse)Math.Max((int)use, (int)this[member]);
        }

        foreach (var inner in type.Parts.Select(part => part.Inner).OfType<MappedType>())
        {
            Add(inner, isNested: true);
        }
    }

    /// <summary>The entity's own keys and unmapped members are closed by its storage model, with a reason.</summary>
    private static MemberUse UseOf(MappedPart? part, bool isNested)
    {
        if (!isNested)
        {
            return part is null ? MemberUse.Unknown : MemberUse.Stored;
        }

        var isKept = part is { IsFixed: false } && part.Property is not IProperty { IsConcurrencyToken: true };
        return isKept || IsChosenKey(part) ? MemberUse.Stored : MemberUse.ReadOnly;
    }

    /// <summary>An owned item's key that nothing generates, so that whoever adds an item must give it.</summary>
    public static bool IsChosenKey(MappedPart? part) =>
        part?.Property is IProperty { ValueGenerated: ValueGenerated.Never } key && key.IsKey() && !key.IsForeignKey();
}

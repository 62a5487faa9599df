using PatchDelta.AspNetCore.Stores;
using PatchDelta.Model;

namespace PatchDelta.EntityFrameworkCore.Metadata;

/// <summary>What a model says of the rows that a member refers to.</summary>
internal static class ForeignKeys
{
    /// <summary>By the foreign key that has the member, or else by the target's primary key.</summary>
    public static ReferenceTarget? TargetOf(IModel model, Type owner, string member, Type target)
    {
        if (model.FindEntityType(target) is not { } type || !MemberUses.IsRoot(type))
        {
            return null;
        }

        var foreignKey = Containing(model, owner, member)
            .FirstOrDefault(key => key.PrincipalEntityType.IsAssignableFrom(type));
        var key = (foreignKey?.PrincipalKey ?? type.FindPrimaryKey())?.Properties ?? [];
        string[] names = foreignKey is null ? [member] : [.. foreignKey.Properties.Select(part => part.Name)];
        var members = key.Select(part => TypeModel.Of(target).Find(part.Name)).OfType<Member>().ToList();
        var isReadable = names.Length == 1 || names.All(name => TypeModel.Of(owner).Find(name) is not null);
        return isReadable && members.Count == key.Count && key.Count == names.Length
            ? new ReferenceTarget(target, [.. members.Select(part => new MemberPath([part]))]) { ForeignKey = names }
            : null;
    }

    /// <summary>A foreign key of several parts is taken to have the tenant among them.</summary>
    public static Type? FilteredTargetOf(IModel model, Type owner, string member) =>
        Containing(model, owner, member)
            .FirstOrDefault(key => key.Properties.Count == 1 && new QueryFilters(key.PrincipalEntityType).ReadRequest)
            ?.PrincipalEntityType.ClrType;

    private static IEnumerable<IForeignKey> Containing(IModel model, Type owner, string member) =>
        model
            .FindEntityTypes(owner)
            .FirstOrDefault()
            ?.FindProperty(member)
            ?.GetContainingForeignKeys()
            .Where(key => !key.IsOwnership)
        ?? [];
}

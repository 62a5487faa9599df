using PatchDelta.Model;
using PatchDelta.Writes;

namespace PatchDelta.Sql.Mapping;

/// <summary>A collection whose items are rows of another table, as <c>HasMany</c> or <c>HasLinks</c> declares it.</summary>
internal sealed class RelationMap(Type owner, CollectionProperty property, Type itemType)
{
    public Type Owner { get; } = owner;

    public CollectionProperty Property { get; } = property;

    public Type ItemType { get; } = itemType;

    /// <summary>The item's members that hold its owner's key, in that key's order. None for links.</summary>
    public MemberPath[] ForeignKey { get; init; } = [];

    public LinkTable? Links { get; init; }

    /// <summary>
    /// How many levels of it are loaded, where its items have it again. At start-up it is raised to what the deepest
    /// endpoint needs.
    /// </summary>
    public int Levels { get; set; } = 1;

    public IEnumerable<string> FindSetupErrors(SqlOptions options)
    {
        var (parent, item) = (options.MapOf(Owner), options.MapOf(ItemType));
        if (parent.SetupErrors.Count + item.SetupErrors.Count > 0)
        {
            return item.SetupErrors;
        }

        return Links is null ? CheckForeignKey(parent, item) : CheckLinks(parent, item, options);
    }

    private IEnumerable<string> CheckForeignKey(TableMap parent, TableMap item)
    {
        var types = ForeignKey.Select(part => item.ColumnOf(part.Name)?.Path.Last.ValueType);
        if (!types.SequenceEqual(parent.Keys.Select(key => key.Path.Last.ValueType)))
        {
            var key = string.Join(", ", parent.Keys.Select(k => $"{k.Path.Last.ValueType.Name} {k.Path.Name}"));
            yield return $"The foreign key in HasMany(x => x.{Property.Name}, …) does not match the key of {Owner.Name}, which is ({key}). "
                + $"For each part of that key, in order, name a column of {ItemType.Name} that has the same type.";
        }
    }

    private IEnumerable<string> CheckLinks(TableMap parent, TableMap item, SqlOptions options) =>
        parent.Keys.Length == 1 && item.Keys.Length == 1
            ? Links!.Map(parent, item, options).SetupErrors
            :
            [
                $"HasLinks(x => x.{Property.Name}, …) needs keys of one column in {Owner.Name} and {ItemType.Name}. "
                    + "Give the link table a class of its own, and map it with HasMany(…).",
            ];
}

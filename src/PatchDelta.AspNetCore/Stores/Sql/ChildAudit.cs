using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.Sql;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>Shows the changes to children and links in their parent's audit entry, the same way on both stores.</summary>
internal static class ChildAudit
{
    /// <summary>
    /// A changed child gives a change for each member, as in <c>Lines[Id=7].Quantity</c>. One that is added or removed
    /// gives a single change, whose value is an object.
    /// </summary>
    /// <param name="children">Each with its row as it was read back.</param>
    /// <param name="compare">
    /// What differs between two states of a child, by its own members. Null stands for a row that holds nothing.
    /// </param>
    public static IEnumerable<AuditChange> Of(
        ChildChanges children,
        Func<ChangedChild, object?, object?, IEnumerable<AuditChange>> compare
    )
    {
        foreach (var child in children.All)
        {
            var path = PathOf(child);
            var (before, after) = (child.Before, child.After is null ? null : child.Stored ?? child.After);
            if (before is null || after is null)
            {
                var value = ObjectOf(child, compare(child, null, before ?? after));
                yield return new AuditChange
                {
                    Member = path,
                    OldValue = before is null ? null : value,
                    NewValue = after is null ? null : value,
                };
                continue;
            }

            foreach (var change in compare(child, before, after))
            {
                yield return new AuditChange
                {
                    Member = $"{path}.{change.Member}",
                    OldValue = change.OldValue,
                    NewValue = change.NewValue,
                    IsRedacted = change.IsRedacted,
                };
            }
        }
    }

    private static string PathOf(ChangedChild child)
    {
        var collection = child.Collection;
        var key = collection.KeyOf(child.Before ?? child.Stored ?? child.After!);
        var parts = collection.Key.Zip(key.Texts, (part, text) =>
            $"{part.Name}={(part.Last.IsSensitive ? "?" : text)}"
        );
        var own = $"{collection.Name}[{string.Join(',', parts)}]";
        return child.Parent is null ? own : $"{PathOf(child.Parent)}.{own}";
    }

    /// <summary>Of a linked entity only the key, since the rest is not the parent's.</summary>
    private static JObject ObjectOf(ChangedChild child, IEnumerable<AuditChange> members) =>
        new(
            members
                .Where(member => !member.IsRedacted)
                .Where(member =>
                    !child.Collection.IsLinks || child.Collection.Key.Any(key => key.Name == member.Member)
                )
                .Select(member => new JProperty(member.Member, member.NewValue))
        );
}

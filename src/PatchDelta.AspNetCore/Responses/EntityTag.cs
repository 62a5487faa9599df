using Microsoft.Extensions.Primitives;
using Microsoft.Net.Http.Headers;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.AspNetCore.Responses;

/// <summary>One type's ETag: a hash of its visible columns, so that it is the same in every process and says nothing of hidden members.</summary>
internal sealed class EntityTag(EntityShape entity, TableMap map)
{
    private readonly Leaf[] _leaves =
    [
        .. entity.Leaves.Where(l =>
            !l.IsHidden && l.Last.IsStored && !map.NotMapped.Any(m => MemberPath.IsWithin(l.Path.Name, m))
        ),
    ];

    /// <summary>Whether an <c>If-Match</c> or <c>If-None-Match</c> header lists the tag, or is <c>*</c>. A header that does not parse lists nothing.</summary>
    public static bool IsListed(string? tag, StringValues header, bool isStrong) =>
        header.Count > 0
        && (
            header == tag
            || (
                EntityTagHeaderValue.TryParseStrictList(header, out var listed)
                && listed.Any(t =>
                    t.Tag == "*" || (t.Tag.Equals(tag, StringComparison.Ordinal) && !(isStrong && t.IsWeak))
                )
            )
        );

    /// <summary>With its quotes. Null for a type with no visible column, such as a list, whose tag would never change.</summary>
    public string? Of(object value)
    {
        if (_leaves.Length == 0)
        {
            return null;
        }

        var hash = new ContentHash();
        foreach (var leaf in _leaves)
        {
            hash.Add(leaf.Last.Slot.Shape, ShownValue(leaf, value));
        }

        return hash.Finish();
    }

    private static object? ShownValue(Leaf leaf, object? value)
    {
        foreach (var field in leaf.Fields)
        {
            value = value is null || field.IsWithheld(value) ? null : field.Get(value);
        }

        return value;
    }
}

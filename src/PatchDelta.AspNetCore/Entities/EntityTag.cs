using Microsoft.Extensions.Primitives;
using Microsoft.Net.Http.Headers;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Entities;

/// <summary>
/// One type's ETag: a hash of its visible columns, so that it is the same in every process and says nothing of hidden
/// members.
/// </summary>
internal sealed class EntityTag(EntityShape entity, StorageModel storage)
{
    private readonly Leaf[] _leaves = [.. entity.Leaves.Where(leaf => IsCovered(leaf, storage))];

    /// <summary>
    /// Whether an <c>If-Match</c> or <c>If-None-Match</c> header lists the tag, or is <c>*</c>. A header that does not
    /// parse lists nothing.
    /// </summary>
    public static bool IsListed(string? tag, StringValues header, bool isStrong)
    {
        if (header.Count == 0)
        {
            return false;
        }

        if (header == tag)
        {
            return true;
        }

        return EntityTagHeaderValue.TryParseStrictList(header, out var listed)
            && listed.Any(sent => Matches(sent, tag, isStrong));
    }

    /// <summary>With its quotes. Null for a type with no visible column, whose tag would never change.</summary>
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

    private static bool IsCovered(Leaf leaf, StorageModel storage) =>
        leaf is { IsHidden: false, Last.IsStored: true } && !storage.IsLeftOut(leaf.Path.Name);

    private static bool Matches(EntityTagHeaderValue sent, string? tag, bool isStrong)
    {
        if (sent.Tag == "*")
        {
            return true;
        }

        var isTooWeak = isStrong && sent.IsWeak;
        return !isTooWeak && sent.Tag.Equals(tag, StringComparison.Ordinal);
    }

    private static object? ShownValue(Leaf leaf, object? value)
    {
        foreach (var field in leaf.Fields)
        {
            if (value is null || field.IsWithheld(value))
            {
                return null;
            }

            value = field.Get(value);
        }

        return value;
    }
}

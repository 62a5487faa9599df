using System.Linq.Expressions;
using PatchDelta.EntityFrameworkCore.Metadata;

namespace PatchDelta.EntityFrameworkCore.Querying;

/// <summary>Reads many entities by their keys, a group of keys in each query.</summary>
/// <param name="properties">The parts of the key.</param>
/// <param name="anyOf">Makes the condition that an entity has one of some keys.</param>
internal sealed class KeyGroups<T>(
    IReadOnlyList<IProperty> properties,
    Func<IEnumerable<object?[]>, Expression<Func<T, bool>>> anyOf
)
    where T : class
{
    // Each query has this many keys, so that EF Core compiles one.
    private const int KeysInQuery = 32;

    /// <summary>Puts each entity in the place of its very own key. False if it was told to stop.</summary>
    public async Task<bool> TryFillAsync(
        object?[] found,
        IQueryable<T> rows,
        object?[][] keys,
        Func<object, bool> goesOn,
        CancellationToken cancellationToken
    )
    {
        for (var start = 0; start < keys.Length; start += KeysInQuery)
        {
            var group = keys[start..Math.Min(start + KeysInQuery, keys.Length)];
            var padded = group.Concat(Enumerable.Repeat(group[^1], KeysInQuery - group.Length));
            var entities = rows.Where(anyOf(padded)).AsAsyncEnumerable();
            await foreach (var entity in entities.WithCancellation(cancellationToken).ConfigureAwait(false))
            {
                if (PlaceOf(entity, group) is >= 0 and var place)
                {
                    found[start + place] = found[start + place] is null
                        ? entity
                        : throw EntityQueries.FoundSeveral(typeof(T));
                }

                if (!goesOn(entity))
                {
                    return false;
                }
            }
        }

        return true;
    }

    private int PlaceOf(T entity, object?[][] keys)
    {
        object?[] own = [.. properties.Select(part => part.GetGetter().GetClrValueUsingContainingEntity(entity))];
        return Array.FindIndex(keys, key => MappedPart.SameValue(key, own));
    }
}

using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>
/// The types that are not built in, but have one obvious JSON form and cannot be a navigation: a list or a dictionary
/// of built-in values, or a single value such as a <see cref="Uri"/>. An allow-list can name one that has no mark.
/// </summary>
internal static class PlainData
{
    // By name, because netstandard2.0 lacks some.
    private static readonly string[] SingleValues =
    [
        "System.Uri",
        "System.Version",
        "System.Int128",
        "System.UInt128",
        "System.Half",
    ];

    public static bool Includes(Type type)
    {
        if (Array.IndexOf(SingleValues, type.FullName) >= 0)
        {
            return true;
        }

        if (Scalars.Supports(type) || FreeFormShape.Supports(type) || Collection.Of(type) is not { } collection)
        {
            return false;
        }

        var hasPlainKeys = collection.KeyType is null || Scalars.Supports(collection.KeyType);
        return hasPlainKeys && Scalars.Supports(Nullable.GetUnderlyingType(collection.ItemType) ?? collection.ItemType);
    }
}

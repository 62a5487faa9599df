using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace PatchDelta.Model;

/// <summary>
/// Remembers which part of a document a copy was made from. A patch never changes a value in place, so this is how a
/// store tells an edited item from a new one. It is kept beside the values, since they pass through the app's own
/// setters and handlers, and it lasts as long as they do.
/// </summary>
internal static class CopyHistory
{
    // That the tables keep no copy alive is pinned by NestedTests.A_patched_copy_keeps_no_earlier_copy_alive.
    private static readonly ConditionalWeakTable<object, object> Roots = new();
    private static readonly ConditionalWeakTable<object, StrongBox<List<object?>>> Boxes = new();
    private static readonly ConditionalWeakTable<object, WeakReference> Rearranged = new();
    private static readonly ConcurrentDictionary<Type, FieldInfo?> WrappedFields = new();

    /// <summary>The same reference for a value and for all its copies, edited or not.</summary>
    public static object RootOf(object value) => Roots.TryGetValue(value, out var root) ? root : value;

    public static bool AreRelated(object? a, object? b) =>
        a is not null && b is not null && ReferenceEquals(RootOf(a), RootOf(b));

    public static void Derive(object copy, object original) => SetRoot(copy, RootOf(original));

    /// <summary>
    /// Says that a patch made it from nothing, so that it is taken for no stored value that it is like.
    /// </summary>
    public static void MarkNew(object value) => SetRoot(value, new NewRoot());

    public static bool IsNew(object value) => RootOf(value) is NewRoot;

    /// <summary>
    /// The boxes that stand for a collection's items of a value type, which have no reference of their own. The first
    /// that are offered count. The app may have changed the collection since.
    /// </summary>
    public static List<object?> BoxesOf(object collection, List<object?> offered) =>
        Boxes.GetValue(ReferenceOf(collection), _ => new(offered)).Value!;

    /// <summary>For a collection that the app has changed.</summary>
    public static void ReplaceBoxes(object collection, List<object?> boxes) =>
        Boxes.GetValue(ReferenceOf(collection), _ => new(boxes)).Value = boxes;

    /// <summary>For a setter that keeps a copy of the collection that it is given.</summary>
    public static void PassOnBoxes(object collection, Member member, object owner)
    {
        if (Boxes.TryGetValue(ReferenceOf(collection), out var boxes) && member.Get(owner) is { } kept)
        {
            _ = BoxesOf(kept, boxes.Value!);
        }
    }

    /// <summary>Items that are alike in every member may still differ in what is stored with them.</summary>
    public static void MarkRearranged(object collection, object original) =>
        _ = Rearranged.GetValue(ReferenceOf(collection), _ => new WeakReference(ReferenceOf(original)));

    public static bool IsRearranged(object collection, object original) =>
        Rearranged.TryGetValue(ReferenceOf(collection), out var from)
        && ReferenceEquals(from.Target, ReferenceOf(original));

    /// <summary>The collection, or what it wraps if it is a struct, as an <c>ImmutableArray</c> is.</summary>
    public static object ReferenceOf(object collection)
    {
        if (collection is not (ValueType and System.Collections.IEnumerable))
        {
            return collection;
        }

        return WrappedFields.GetOrAdd(collection.GetType(), WrappedField)?.GetValue(collection) ?? collection;
    }

    // That an ImmutableArray has one field is pinned by
    // ItemIdentityTests.OnSqlStore.Structs_that_differ_only_in_unknown_keys_can_change_places.
    private static FieldInfo? WrappedField(Type type)
    {
        var fields = type.GetFields(Accessors.Declared);
        return fields.Length == 1 ? fields[0] : null;
    }

    private static void SetRoot(object value, object root) => _ = Roots.GetValue(value, _ => root);

    private sealed class NewRoot;
}

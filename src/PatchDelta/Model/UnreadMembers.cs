using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace PatchDelta.Model;

/// <summary>
/// The members of loaded objects that are stored but could not be read. Each holds whatever its constructor gave it,
/// which must be neither shown nor compared. Setting one to another value ends that.
/// </summary>
internal static class UnreadMembers
{
    private static readonly ConditionalWeakTable<object, List<Entry>> Table = new();
    private static readonly ConcurrentDictionary<(Type Owner, string Name), bool> Kinds = new();
    private static int _kindCount;

    /// <summary>False until the process has met one, so that most apps never look.</summary>
    public static bool AreAny => KindCount > 0;

    /// <summary>How many members of any type have been unread in some object. It never falls.</summary>
    public static int KindCount => Volatile.Read(ref _kindCount);

    /// <summary>Whether the member has been unread in some object that is of the type.</summary>
    public static bool MayHave(Type type, string? name) =>
        Kinds.Keys.Any(kind => kind.Name == name && type.IsAssignableFrom(kind.Owner));

    /// <summary>For an object that no other thread has yet.</summary>
    public static void Add(object owner, string name, Func<object, object?> get)
    {
        NoteKind(owner.GetType(), name);
        Remove(owner, name);
        Table.GetOrCreateValue(owner).Add(new Entry(name, get, get(owner)));
    }

    public static void Remove(object owner, string name) => EntriesOf(owner)?.RemoveAll(entry => entry.Name == name);

    public static bool Has(object owner, string? name) => EntriesOf(owner) is { } entries && Has(entries, owner, name);

    public static void Carry(object original, object copy)
    {
        foreach (var entry in EntriesOf(original) ?? Enumerable.Empty<Entry>())
        {
            if (entry.HoldsFor(original))
            {
                Add(copy, entry.Name, entry.Get);
            }
        }
    }

    /// <summary>Under a lock, so that no thread goes on before the count has risen.</summary>
    private static void NoteKind(Type owner, string name)
    {
        lock (Kinds)
        {
            if (Kinds.TryAdd((owner, name), true))
            {
                Interlocked.Increment(ref _kindCount);
            }
        }
    }

    private static bool Has(List<Entry> entries, object owner, string? name) =>
        entries.Exists(entry => entry.Name == name && entry.HoldsFor(owner));

    private static List<Entry>? EntriesOf(object owner) =>
        AreAny && Table.TryGetValue(owner, out var entries) ? entries : null;

    private sealed record Entry(string Name, Func<object, object?> Get, object? Initial)
    {
        public bool HoldsFor(object owner)
        {
            var value = Get(owner);

            // An uninitialized value object may deny that it equals itself.
            return Equals(value, Initial) || RuntimeHelpers.Equals(value, Initial);
        }
    }
}

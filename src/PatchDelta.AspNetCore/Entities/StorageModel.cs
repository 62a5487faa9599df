using System.Collections.Frozen;
using System.Collections.Immutable;
using PatchDelta.Model;

namespace PatchDelta.AspNetCore.Entities;

/// <summary>What a store keeps of a type, in terms that every store shares.</summary>
/// <param name="members">Each member that is kept.</param>
/// <param name="keys">Those of them that identify an entity, in the key's order.</param>
/// <param name="leftOut">The names of the members that the app has left out on purpose.</param>
internal sealed class StorageModel(StoredMember[] members, StoredMember[] keys, IReadOnlySet<string> leftOut)
{
    private readonly Dictionary<string, StoredMember> _byName = members.ToDictionary(
        m => m.Path.Name,
        StringComparer.Ordinal
    );

    public static StorageModel Empty { get; } = new([], [], FrozenSet<string>.Empty);

    public StoredMember[] Members { get; private set; } = members;

    public StoredMember[] Keys { get; } = keys;

    /// <summary>The paths of nested members that are not kept, although the object that holds them is.</summary>
    public IReadOnlySet<string> Unsaved { get; init; } = FrozenSet<string>.Empty;

    /// <summary>Why a member that is not kept cannot be allowed, and the remedy.</summary>
    public string NoColumnAdvice { get; init; } =
        "it is not mapped to a column, so its value would be lost. "
        + "Map it with Column(…).Convert(…), or mark it [NotMapped] and read it in your own handler";

    /// <summary>Members that the mapping does not have, and that only the database can show to be kept.</summary>
    public StoredMember[] UnmappedMembers { get; init; } = [];

    public ImmutableHashSet<string> PassedOver { get; private set; } = [];

    public StoredMember? Find(string name) => _byName.GetValueOrDefault(name);

    /// <summary>
    /// For start-up: takes a member of <see cref="UnmappedMembers"/> to be kept, because an allow-list names it.
    /// </summary>
    public void AddNamedMember(string name)
    {
        lock (_byName)
        {
            if (Array.Find(UnmappedMembers, m => m.Path.Name == name) is { } member && _byName.TryAdd(name, member))
            {
                Members = [.. Members, member];
            }
        }
    }

    /// <summary>For start-up: notes that <c>AllowAll()</c> leaves a member of <see cref="UnmappedMembers"/> closed.</summary>
    public void PassOver(string name)
    {
        if (Array.Exists(UnmappedMembers, m => m.Path.Name == name))
        {
            PassedOver = PassedOver.Add(name);
        }
    }

    /// <summary>Whether the member, or an object that holds it, is left out on purpose.</summary>
    public bool IsLeftOut(string name) => leftOut.Any(outer => MemberPath.IsWithin(name, outer));
}

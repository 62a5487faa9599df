using System.Collections.Frozen;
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

    public StoredMember[] Members { get; } = members;

    public StoredMember[] Keys { get; } = keys;

    /// <summary>The paths of nested members that are not kept, although the object that holds them is.</summary>
    public IReadOnlySet<string> Unsaved { get; init; } = FrozenSet<string>.Empty;

    /// <summary>Why a member that is not kept cannot be allowed, and the remedy.</summary>
    public string NoColumnAdvice { get; init; } =
        "it is no column, so its value would be lost. Map it with Column(…).Convert(…), or mark it [NotMapped] and use it in a handler of your own";

    public StoredMember? Find(string name) => _byName.GetValueOrDefault(name);

    /// <summary>Whether the member, or an object that holds it, is left out on purpose.</summary>
    public bool IsLeftOut(string name) => leftOut.Any(outer => MemberPath.IsWithin(name, outer));
}

using PatchDelta.Model;

namespace PatchDelta.AspNetCore.Entities;

/// <summary>One member that a store keeps.</summary>
internal sealed class StoredMember
{
    public required MemberPath Path { get; init; }

    /// <summary>Whether the store would keep two values of the member as the same.</summary>
    public required Func<object?, object?, bool> Same { get; init; }

    /// <summary>Reads a key of a type that has no text form of its own. Null for text that has no reading.</summary>
    public required Func<string, object?> FromText { get; init; }

    public bool IsKey { get; init; }

    /// <summary>It shows whether the entity has changed since it was read.</summary>
    public bool IsVersion { get; init; }

    /// <summary>It is a version that the app moves on itself, so a handler may set it.</summary>
    public bool IsSetByApp { get; init; }

    public bool IsGenerated { get; init; }

    /// <summary>It stands in a DTO for a scope of the entity.</summary>
    public bool IsScope { get; init; }

    /// <summary>
    /// <c>AllowAll()</c> leaves it closed: it decides whose the entity is, or only an allow-list says that it is kept.
    /// </summary>
    public bool NeedsName { get; init; }

    /// <summary>False where <see cref="Same"/> may take two equal objects for different ones.</summary>
    public bool ComparesContent { get; init; } = true;

    /// <summary>
    /// Its value is an object that only the app's converter understands, and that can change in place.
    /// </summary>
    public bool CanChangeUnseen { get; init; }

    /// <summary>Makes a deep copy of its value. Null unless it <see cref="IsDocument"/>.</summary>
    public Func<object?, object?>? CopyDocument { get; init; }

    /// <summary>
    /// Copies a value that can change in place, for when its JSON shape cannot. Null if the store has no way to.
    /// </summary>
    public Func<object, object>? CopyConverted { get; init; }

    /// <summary>It holds a JSON document or an array, not a single value.</summary>
    public bool IsDocument => CopyDocument is not null;

    public bool IsAssignable => !(IsKey || IsVersion || IsGenerated);
}

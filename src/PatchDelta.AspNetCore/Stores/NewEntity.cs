using PatchDelta.Model;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>An entity that a patch creates, and what its INSERT must know beyond its values.</summary>
internal sealed class NewEntity
{
    private readonly HashSet<string> _chosen = [];
    private readonly HashSet<string> _chosenWhole = [];

    /// <param name="blank">The entity before the patch, with its key and its scopes' values.</param>
    /// <param name="address">Those values.</param>
    public NewEntity(object blank, EntityAddress address)
    {
        Blank = blank;
        Address = address;
        _chosen.UnionWith(address.Scope.Select(scope => scope.DeltaMember.Path.Name));
    }

    public object Blank { get; }

    public EntityAddress Address { get; }

    /// <summary>Is given the entity as it was read back, and throws if a value of the client's is lost in it.</summary>
    public Action<object>? RequireKept { get; set; }

    /// <summary>Call it before the commit. The app's code or a trigger may have moved the entity out of its scope.</summary>
    /// <param name="stored">The entity as it was read back.</param>
    public SaveResult Accept(object stored)
    {
        if (!Address.HasInScope(stored))
        {
            return StoreFailure.NotFound;
        }

        RequireKept?.Invoke(stored);
        return SaveResult.Committed(stored, hasWritten: true);
    }

    /// <summary>Says that a member's value is meant, so that no column's default may replace it.</summary>
    /// <param name="member">Its C# path.</param>
    /// <param name="isWhole">The same goes for all members inside it.</param>
    public void Choose(string member, bool isWhole = false) => (isWhole ? _chosenWhole : _chosen).Add(member);

    /// <summary>A value that differs from the blank entity's is meant, unless it only came with a new nested object.</summary>
    public void NoteChange(string member, object? before)
    {
        if (before is not null || !member.Contains('.', StringComparison.Ordinal))
        {
            Choose(member);
        }
    }

    public bool IsChosen(string member) =>
        _chosen.Contains(member) || _chosenWhole.Any(outer => MemberPath.IsWithin(member, outer));
}

using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>What a body changes in one row, and its faults so far. Rights are checked first, and validation adds to them.</summary>
/// <param name="Changes">The members that converted.</param>
/// <param name="Faults">Null if there are none.</param>
/// <param name="Incomplete">
/// Documents with a fault inside, as far as they converted. The app's code never sees them.
/// </param>
internal sealed record Diff(ChangeSet Changes, JsonErrorList? Faults, IReadOnlyList<DeltaObject> Incomplete)
{
    /// <summary>The changed entity is the one that the client asked for, so the app's rules and policies can judge it.</summary>
    public bool IsWhole => Incomplete.Count == 0 && Faults?.AllConverted != false;

    /// <summary>Nothing changes, and nothing that the client was not shown is sent.</summary>
    public bool IsIdle => Changes.IsEmpty && Changes.Guesses.Count == 0 && Incomplete.Count == 0;

    /// <summary>Whether the client sets out to change the member, even if a value inside it did not convert.</summary>
    public bool Touches(EntityShape entity, MemberPath member) =>
        Changes.Changed(member) || Incomplete.Any(document => ChangesIn(entity, document, member));

    private static bool ChangesIn(EntityShape entity, DeltaObject document, MemberPath member)
    {
        if (!MemberPath.IsWithin(member.Name, document.PropertyName) || entity.FieldsAlong(member) is not { } fields)
        {
            return MemberPath.IsWithin(document.PropertyName, member.Name);
        }

        var before = document.OriginalValue;
        var after = document.NewValue;
        foreach (var field in fields.Skip(document.PropertyName.Split('.').Length))
        {
            before = before is null ? null : field.Get(before);
            after = after is null ? null : field.Get(after);
        }

        return !fields[^1].Slot.Same(before, after);
    }
}

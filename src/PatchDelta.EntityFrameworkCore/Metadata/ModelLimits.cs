using Microsoft.EntityFrameworkCore.Storage;
using PatchDelta.Shapes;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Metadata;

/// <summary>Holds what changed to the model: required members, maximum lengths, keys, and what converters accept.</summary>
internal static class ModelLimits
{
    public static List<MemberError> Check(MappedType type, object? before, object after)
    {
        var faults = new List<MemberError>();
        Check(type, before, after, "", faults);
        faults.AddRange(OwnedKeys.Check(type, before, after));
        return faults;
    }

    /// <summary>With no <paramref name="before"/>, the object is new and all of it is checked.</summary>
    private static void Check(MappedType type, object? before, object after, string prefix, List<MemberError> faults)
    {
        foreach (var part in type.Parts.Where(part => !part.IsFixed || MemberUses.IsChosenKey(part)))
        {
            var old = before is null ? null : part.Get(before);
            var value = part.Get(after);
            if (before is null || !part.Same(old, value))
            {
                CheckPart(part, old, value, prefix + part.Name, faults);
            }
        }
    }

    private static void CheckPart(MappedPart part, object? old, object? value, string path, List<MemberError> faults)
    {
        if (value is null || part.Inner is not { } inner)
        {
            if (ProblemOf(part, value) is { } problem)
            {
                faults.Add(new MemberError(path, problem));
            }
        }
        else if (part.IsCollection)
        {
            CheckItems(inner, old, value, path, faults);
        }
        else
        {
            Check(inner, old, value, path + ".", faults);
        }
    }

    private static void CheckItems(MappedType type, object? old, object value, string path, List<MemberError> faults)
    {
        var held = MappedPart.ItemsOf(old);
        var items = MappedPart.ItemsOf(value);
        var alignment = new ItemPairing(items, held).ByIdentity();
        foreach (var (index, item) in items.Index())
        {
            var place = FormattableString.Invariant($"{path}[{index}]");
            if (item is null)
            {
                faults.Add(new MemberError(place, Problem.Null));
            }
            else
            {
                Check(type, alignment[index] is { } origin ? held[origin] : null, item, place + ".", faults);
            }
        }
    }

    private static Problem? ProblemOf(MappedPart part, object? value)
    {
        if (value is null)
        {
            return part.IsRequired ? Problem.Null : null;
        }

        object? stored;
        try
        {
            stored = part.Stored(value);
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            return Problem.Unstorable;
        }

        return (stored, (part.Property as IProperty)?.GetMaxLength()) switch
        {
            (string text, > 0 and { } most) when IsLonger(text, most) => TooLong(value is string, most),
            (byte[] bytes, > 0 and { } most) when bytes.Length > most => TooLong(isText: false, most),
            (IEnumerable<string?> texts, _) when HasLongItem(texts, part) => Problem.Unstorable,
            _ when MySqlSpans.IsTooLong(stored, part.Property) => MySqlSpans.TooLong,
            _ => null,
        };
    }

    private static bool IsLonger(string? text, int most) => text?.Length > most && text.EnumerateRunes().Count() > most;

    /// <summary>For an array such as <c>varchar(4)[]</c>, whose column PostgreSQL does not name in its error.</summary>
    private static bool HasLongItem(IEnumerable<string?> texts, MappedPart part)
    {
        var mapping = (part.Property as IProperty)?.FindRelationalTypeMapping();
        var isArray = mapping?.StoreType.EndsWith("[]", StringComparison.Ordinal) == true;
        var most = (mapping?.ElementTypeMapping as RelationalTypeMapping)?.Size ?? 0;
        return isArray && most > 0 && texts.Any(text => IsLonger(text, most));
    }

    /// <summary>The limit of a converted value is not the client's to count.</summary>
    private static Problem TooLong(bool isText, int most) =>
        Problem
            .Range(
                isText
                    ? FormattableString.Invariant($"Must be at most {most} characters long.")
                    : "The value is too long."
            )
            .Breaking("maxLength", isText ? [("max", most)] : []);
}

using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Diffing;

/// <summary>
/// Applies deltas to a copy. It goes by their names, so it also takes deltas that the app made itself.
/// </summary>
internal static class DeltaApplier
{
    public static object Apply(TypeModel model, object original, IEnumerable<DeltaObject> deltas)
    {
        var copy = model.Members.Length == 0 ? original : model.Copier.Copy(original);
        List<Change>? nested = null;
        foreach (var delta in deltas)
        {
            RequireSuccess(delta);
            if (model.Find(delta.PropertyName) is not { } member)
            {
                nested ??= [];
                nested.Add(new Change(delta.PropertyName.Split('.'), delta));
            }
            else if (member.HasStorage)
            {
                member.Set(copy, Checked(member, delta, allowsNull: member.Default is null));
            }
        }

        if (nested is not null)
        {
            foreach (var (member, value) in Resolve(model, copy, nested, 0))
            {
                member.Set(copy, value);
            }
        }

        return copy;
    }

    /// <summary>
    /// What each member of <paramref name="owner"/> that the deltas reach is to be set to. It sets none.
    /// </summary>
    public static List<(Member Member, object? Value)> ValuesFor(
        TypeModel model,
        object owner,
        IEnumerable<DeltaObject> deltas
    ) => Resolve(model, owner, deltas.Select(delta => new Change(delta.PropertyName.Split('.'), delta)), 0);

    public static void RequireSuccess(DeltaObject delta)
    {
        if (delta.ValueConversionStatus != ValueConversionStatus.Success)
        {
            throw UsageError(
                delta,
                "holds a value that did not convert to the property's type. Pass only deltas whose ValueConversionStatus is Success"
            );
        }
    }

    /// <summary>The delta's new value, if the member can hold it.</summary>
    public static object? Checked(Member member, DeltaObject delta, bool allowsNull)
    {
        var value = delta.NewValue;
        var fits = value is null ? allowsNull : member.ValueType.IsInstanceOfType(value);
        if (!fits)
        {
            var held = value?.GetType().Name ?? "null";
            throw UsageError(delta, $"holds {held}, but the property is {member.ValueType.Name}");
        }

        return value;
    }

    public static ArgumentException UsageError(DeltaObject delta, string cause) =>
        new($"The delta for '{delta.PropertyName}' {cause}.");

    /// <summary>The new value of each member of <paramref name="owner"/> that the changes reach.</summary>
    private static List<(Member Member, object? Value)> Resolve(
        TypeModel model,
        object? owner,
        IEnumerable<Change> changes,
        int level
    )
    {
        var values = new List<(Member, object?)>();
        foreach (var group in changes.GroupBy(c => c.Path[level], StringComparer.Ordinal))
        {
            var last = group.Last();
            var member = model.Find(group.Key)
                ?? throw UsageError(last.Delta, $"names no property of {model.Type.Name}");
            if (!member.HasStorage)
            {
                continue;
            }

            if (last.EndsAt(level))
            {
                values.Add((member, Checked(member, last.Delta, allowsNull: true)));
                continue;
            }

            var current = owner is null ? null : member.Get(owner);
            var deeper = group.Where(c => !c.EndsAt(level));
            values.Add((member, Rebuild(member, current, deeper, level + 1)));
        }

        return values;
    }

    private static object? Rebuild(Member member, object? current, IEnumerable<Change> changes, int level)
    {
        // Columns cannot tell a null object from one whose members are all null, and reading gives null for both.
        if (member is { IsComplex: true, Nullability.AllowsNull: true } && EndsAllNull(member, current, changes, level))
        {
            return null;
        }

        var model = TypeModel.Of(member.Type);
        var changed = Resolve(model, current, changes, level);
        if (changes.All(c => c.Delta.Label.IsSettled))
        {
            return Restore(model, current, changed);
        }

        if (current is null)
        {
            var values = model.Factory.NewValues();
            changed.ForEach(c => values[c.Member.Index] = c.Value ?? c.Member.Default);
            return model.Factory.Create(values);
        }

        var copy = model.Copier.Copy(current);
        changed.ForEach(c => c.Member.Set(copy, c.Value));
        return copy;
    }

    /// <summary>
    /// The engine read these values from a complex type that it had already filled, so its setters must not run again.
    /// In a new object, a column that has no delta is null, whatever its initial value.
    /// </summary>
    private static object Restore(TypeModel model, object? current, List<(Member Member, object? Value)> changed)
    {
        var values = model.Factory.NewValues();
        if (current is null)
        {
            foreach (var member in model.Members.Where(MayBeNullColumn))
            {
                values[member.Index] = null;
            }
        }

        changed.ForEach(c => values[c.Member.Index] = c.Value ?? c.Member.Default);
        var restored = current is null ? model.Factory.Create(values, isStored: true) : model.Copier.Copy(current);

        // Also in a new object, since a constructor may work on its arguments as a setter does.
        changed.ForEach(c => c.Member.Restore(restored, c.Value));
        return restored;
    }

    /// <summary>
    /// A member that the engine passes over gives no delta whatever it holds, so it keeps its initial value.
    /// </summary>
    private static bool MayBeNullColumn(Member member)
    {
        var isColumn = member is { HasStorage: true, IsNotMapped: false, IsIgnored: false, IgnoresDefault: false };
        var hasShape = member is { IsJson: true } or { IsComplex: true } || Scalars.Supports(member.ValueType);
        return isColumn && hasShape && member.Default is null;
    }

    private static bool EndsAllNull(Member complex, object? current, IEnumerable<Change> changes, int level)
    {
        var columns = TypeModel.Of(complex.Type).Members.Where(m => m is { HasStorage: true, IsNotMapped: false });
        return columns.All(member => EndsNull(member, current, changes, level));
    }

    private static bool EndsNull(Member member, object? owner, IEnumerable<Change> changes, int level)
    {
        var own = changes.Where(c => c.Path[level] == member.Name).ToList();
        var value = owner is null ? null : member.Get(owner);
        if (own.FindLast(c => c.EndsAt(level)) is { } change)
        {
            return change.Delta.NewValue is null;
        }

        if (value is null && own.Count == 0)
        {
            return true;
        }

        return member.IsComplex && EndsAllNull(member, value, own, level + 1);
    }

    private sealed record Change(string[] Path, DeltaObject Delta)
    {
        public bool EndsAt(int level) => Path.Length == level + 1;
    }
}

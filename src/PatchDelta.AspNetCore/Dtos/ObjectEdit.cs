using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Dtos;

/// <summary>Makes changed copies of an entity's nested objects, through their setters or their constructor.</summary>
internal static class ObjectEdit
{
    public static object Create(TypeModel model, List<(Member Member, object? Value)> members)
    {
        var created = ConstructorFor(model, members)?.Build(null, members) ?? CreateAndSet(model, members);
        CopyHistory.MarkNew(created);
        return created;
    }

    /// <summary>An object with its initial values. Null if its constructor refuses to make one.</summary>
    public static object? TryCreateBlank(TypeModel model)
    {
        try
        {
            return model.Factory.Create(model.Factory.NewValues());
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            return null;
        }
    }

    /// <param name="model">The object's type.</param>
    /// <param name="current">The object, which is left as it is.</param>
    /// <param name="changed">The members' new values.</param>
    /// <param name="isSettled">The values have been through the setters already.</param>
    public static object With(
        TypeModel model,
        object current,
        List<(Member Member, object? Value)> changed,
        bool isSettled
    )
    {
        if (changed.Count == 0)
        {
            return current;
        }

        if (!isSettled && ConstructorFor(model, changed) is { } constructor)
        {
            var built = constructor.Build(current, changed);
            CopyHistory.Derive(built, current);
            return built;
        }

        var copy = model.Copier.Copy(current);
        CopyHistory.Derive(copy, current);
        foreach (var (member, value) in changed)
        {
            if (isSettled)
            {
                member.Restore(copy, value);
            }
            else
            {
                member.Set(copy, value);
            }
        }

        return copy;
    }

    /// <summary>A value object has no setters, and checks its values in its constructor.</summary>
    private static ValueConstructor? ConstructorFor(TypeModel model, List<(Member Member, object? Value)> changed) =>
        changed.Exists(change => !change.Member.HasSetter) ? ValueConstructor.Of(model) : null;

    private static object CreateAndSet(TypeModel model, List<(Member Member, object? Value)> members)
    {
        var values = model.Factory.NewValues();
        members.ForEach(m => values[m.Member.Index] = m.Value ?? m.Member.Default);
        return model.Factory.Create(values);
    }
}

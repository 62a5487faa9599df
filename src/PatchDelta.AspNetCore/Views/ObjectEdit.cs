using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Views;

/// <summary>Makes changed copies of an entity's nested objects, through their setters or their constructor.</summary>
internal static class ObjectEdit
{
    public static object Create(TypeModel model, List<(Member Member, object? Value)> members)
    {
        var values = model.Factory.NewValues();
        members.ForEach(m => values[m.Member.Index] = m.Value ?? m.Member.Default);
        var created = model.Factory.Create(values);
        Lineage.MarkNew(created);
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

        // A value object has no setters, and checks its values in its constructor.
        var needsConstructor = !isSettled && changed.Exists(c => !c.Member.HasSetter);
        var copy = needsConstructor ? Construct(model, current, changed) : model.Copier.Copy(current);
        Lineage.Derive(copy, current);
        if (needsConstructor)
        {
            return copy;
        }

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

    private static object Construct(TypeModel model, object current, List<(Member Member, object? Value)> changed)
    {
        var values = Array.ConvertAll(model.Members, member =>
            member.HasStorage ? member.Get(current) : ObjectFactory.Absent
        );
        changed.ForEach(c => values[c.Member.Index] = c.Value ?? c.Member.Default);
        return model.Factory.Create(values, isStored: true);
    }
}

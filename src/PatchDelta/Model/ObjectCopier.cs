using System.Collections;
using System.Reflection;

namespace PatchDelta.Model;

/// <summary>
/// Copies an object so that its setters can run without touching the original. For auto-properties a shallow copy does.
/// A setter with a body may write into a list or an inner object, so then what the fields hold is copied too, one level
/// down.
/// </summary>
internal sealed class ObjectCopier
{
    private static readonly Func<object, object> Shallow =
        (Func<object, object>)
            typeof(object)
                .GetMethod(nameof(MemberwiseClone), Accessors.Declared)!
                .CreateDelegate(typeof(Func<object, object>));

    private readonly (FieldInfo Field, Action<object, object?> Set, bool IsInner)[] _holders;

    public ObjectCopier(TypeModel model)
    {
        var fields = model.HasSetterLogic ? FieldsThatHoldObjects(model.Type) : [];
        _holders = [.. fields.Select(f => (f, Accessors.CompileSetter(f), IsInner(f, model)))];
    }

    public static T CopyShallowly<T>(T original)
        where T : class => (T)Shallow(original);

    public object Copy(object original)
    {
        var copy = Shallow(original);
        foreach (var (field, set, isInner) in _holders)
        {
            if (field.GetValue(original) is { } held)
            {
                set(copy, CopyHeld(held, isInner));
            }
        }

        if (UnreadMembers.AreAny)
        {
            UnreadMembers.Carry(original, copy);
        }

        return copy;
    }

    /// <summary>
    /// Whether the field holds a part of the object itself. A property's own value does not, unless it is nested data:
    /// it may be compared by reference, as a class of named instances is. Nor does a field of an interface's type, such
    /// as a service.
    /// </summary>
    private static bool IsInner(FieldInfo field, TypeModel model)
    {
        if (model.Members.FirstOrDefault(m => m.IsStoredIn(field)) is { } member)
        {
            return member.IsJson || member.IsComplex;
        }

        var mayBeAPropertysValue = model.Members.Any(m => m.Type == field.FieldType);
        return !field.FieldType.IsAbstract && !mayBeAPropertysValue;
    }

    private static IEnumerable<FieldInfo> FieldsThatHoldObjects(Type owner) =>
        Accessors.FieldsOf(owner).Where(f => !f.FieldType.IsValueType && f.FieldType != typeof(string));

    private static object CopyHeld(object held, bool isInner)
    {
        var type = held.GetType();
        if (held is ICloneable cloneable and IEnumerable and not string)
        {
            return cloneable.Clone();
        }

        if (held is IEnumerable)
        {
            return Collection.Of(type)?.Copy(held) ?? held;
        }

        if (!isInner)
        {
            return held;
        }

        var isShared = held is Delegate or IDisposable || TypeModel.IsFrameworkType(type);
        return isShared ? held : Shallow(held);
    }
}

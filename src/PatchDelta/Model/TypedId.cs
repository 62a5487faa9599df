using System.Reflection;
using PatchDelta.Values;

namespace PatchDelta.Model;

/// <summary>A type with value equality that stores one built-in property, which its constructor takes.</summary>
internal sealed class TypedId
{
    private readonly Member _inner;
    private readonly Func<object, object> _wrap;

    private TypedId(Member inner, ConstructorInfo constructor)
    {
        _inner = inner;
        _wrap = Accessors.CompileConstructor(constructor);
    }

    /// <summary>The built-in type that it wraps.</summary>
    public Type InnerType => _inner.Type;

    /// <summary>Null for any other type. A plain class is none, since it may be a navigation property.</summary>
    public static TypedId? Of(Type type)
    {
        if (TypeModel.IsFrameworkType(type) || !HasValueEquality(type))
        {
            return null;
        }

        var stored = TypeModel.Of(type).Members.Where(m => m.HasStorage).ToList();
        if (stored.Count != 1 || !Scalars.Supports(stored[0].Type))
        {
            return null;
        }

        return type.GetConstructor([stored[0].Type]) is { } constructor ? new TypedId(stored[0], constructor) : null;
    }

    /// <summary>Throws whatever the type's constructor throws.</summary>
    public object Wrap(object value) => _wrap(value);

    public object? Unwrap(object id) => _inner.Get(id);

    private static bool HasValueEquality(Type type) =>
        type.IsValueType || typeof(IEquatable<>).MakeGenericType(type).IsAssignableFrom(type);
}

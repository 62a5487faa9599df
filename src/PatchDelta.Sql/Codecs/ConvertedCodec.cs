using PatchDelta.Model;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Running;
using PatchDelta.Values;

namespace PatchDelta.Sql.Codecs;

/// <summary>A type that is stored as a built-in one.</summary>
internal sealed class ConvertedCodec(ColumnConverter converter, BuiltInCodec builtIn) : ColumnCodec
{
    public override Type StoredType => builtIn.StoredType;

    /// <summary>
    /// The converter of a typed id: a type with value equality that stores one built-in property, which its constructor
    /// takes. A plain class is left out, since it may be a navigation property.
    /// </summary>
    public static ColumnConverter? WrapperOf(Type type)
    {
        if (
            TypeModel.IsFrameworkType(type)
            || (!type.IsValueType && !typeof(IEquatable<>).MakeGenericType(type).IsAssignableFrom(type))
        )
        {
            return null;
        }

        var model = TypeModel.Of(type);
        if (
            model.Members.Where(m => m.HasStorage).ToArray() is not [var inner]
            || !Scalars.Supports(inner.Type)
            || type.GetConstructor([inner.Type]) is not { } constructor
        )
        {
            return null;
        }

        var create = System.Reflection.ConstructorInvoker.Create(constructor);
        return new ColumnConverter(inner.Type, inner.Get, value => create.Invoke(value));
    }

    public override object? Write(object value, object? original, Cell? cell) =>
        !TryConvert(converter.ToColumn, value, out var plain) ? Dialects.Dialect.Unstorable
        : plain is null ? null
        : builtIn.Write(plain, null, cell);

    public override bool TryRead(object raw, out object? stored, out object? value)
    {
        value = null;
        return builtIn.TryRead(raw, out stored, out var plain) && TryConvert(converter.FromColumn, plain!, out value);
    }

    public override bool Same(object? a, object? b) =>
        Equals(a, b)
        || (
            a is not null
            && b is not null
            && TryConvert(converter.ToColumn, a, out a)
            && TryConvert(converter.ToColumn, b, out b)
            && base.Same(a, b)
        );

    /// <summary>A converter that throws for a value refuses that value, which a client may have sent.</summary>
    public static bool TryConvert(Func<object, object?> convert, object value, out object? result)
    {
        try
        {
            result = convert(value);
            return true;
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            result = null;
            return false;
        }
    }
}

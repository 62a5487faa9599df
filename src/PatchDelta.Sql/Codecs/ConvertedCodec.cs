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
        if (TypeModel.IsFrameworkType(type) || (!type.IsValueType && !typeof(IEquatable<>).MakeGenericType(type).IsAssignableFrom(type)))
        {
            return null;
        }

        var model = TypeModel.Of(type);
        if (model.Members.Where(m => m.HasStorage).ToArray() is not [var inner] || !Scalars.Supports(inner.Type) || type.GetConstructor([inner.Type]) is not { } constructor)
        {
            return null;
        }

        var create = System.Reflection.ConstructorInvoker.Create(constructor);
        return new ColumnConverter(inner.Type, inner.Get, value => create.Invoke(value));
    }

    public override object? Write(object value, object? original, Cell? cell) => converter.ToColumn(value) is { } plain ? builtIn.Write(plain, null, cell) : null;

    public override bool TryRead(object raw, out object? stored, out object? value)
    {
        var isRead = builtIn.TryRead(raw, out stored, out var plain);
        value = isRead ? converter.FromColumn(plain!) : null;
        return isRead;
    }

    public override bool Same(object? a, object? b) => Equals(a, b) || (a is not null && b is not null && base.Same(converter.ToColumn(a), converter.ToColumn(b)));
}

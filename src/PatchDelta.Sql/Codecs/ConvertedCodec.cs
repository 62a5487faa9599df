using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Sql.Codecs;

/// <summary>The functions between a member's type and the built-in type that stores it.</summary>
internal sealed record ColumnConverter(
    Type StoredType,
    Func<object, object?> ToColumn,
    Func<object, object?> FromColumn
);

/// <summary>A type that is stored as a built-in one.</summary>
internal sealed class ConvertedCodec(ColumnConverter converter, BuiltInCodec builtIn) : ColumnCodec
{
    public override Type StoredType => builtIn.StoredType;

    /// <summary>The converter of a typed id; null for any other type.</summary>
    public static ColumnConverter? WrapperOf(Type type) =>
        TypedId.Of(type) is { } id ? new ColumnConverter(id.InnerType, id.Unwrap, id.Wrap) : null;

    public override object? Write(object value, ColumnValue? cell)
    {
        if (!TryConvert(converter.ToColumn, value, out var plain))
        {
            return Problem.Unstorable;
        }

        return plain is null ? null : builtIn.Write(plain, cell);
    }

    public override bool TryRead(object raw, out object? stored, out object? value)
    {
        value = null;
        return builtIn.TryRead(raw, out stored, out var plain) && TryConvert(converter.FromColumn, plain!, out value);
    }

    public override bool Same(object? a, object? b)
    {
        if (Equals(a, b))
        {
            return true;
        }

        if (a is null || b is null)
        {
            return false;
        }

        if (!TryConvert(converter.ToColumn, a, out var left) || !TryConvert(converter.ToColumn, b, out var right))
        {
            return false;
        }

        return base.Same(left, right);
    }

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

using System.Linq.Expressions;
using System.Runtime.CompilerServices;
using PatchDelta.Values;

namespace PatchDelta.EntityFrameworkCore.Querying;

/// <summary>The parts of a query's condition on a key or a scope.</summary>
internal static class Conditions
{
    public static Expression PropertyOf(Expression entity, IPropertyBase property) =>
        Expression.Call(
            typeof(EF),
            nameof(EF.Property),
            [property.ClrType],
            entity.Type.IsValueType ? Expression.Convert(entity, typeof(object)) : entity,
            Expression.Constant(property.Name)
        );

    /// <summary>
    /// The value stands in a field, so that EF Core makes a parameter of it and compiles the query once. The field has
    /// the member's own type, since EF Core would compile a conversion for each request.
    /// </summary>
    public static Expression Holds(Expression member, object? value) => Equal(member, Parameter(member.Type, value));

    /// <summary>The same for any of several values, which are one parameter.</summary>
    public static Expression IsAmong(Expression member, object?[] values)
    {
        var typed = Array.CreateInstance(member.Type, values.Length);
        values.CopyTo(typed, 0);
        return Expression.Call(
            typeof(Enumerable),
            nameof(Enumerable.Contains),
            [member.Type],
            Parameter(typed.GetType(), typed),
            member
        );
    }

    public static Expression Equal(Expression member, Expression value)
    {
        var type = Nullable.GetUnderlyingType(member.Type) ?? member.Type;
        var hasOperator =
            !type.IsValueType || Scalars.Supports(type) || type.GetMethod("op_Equality", [type, type]) is not null;
        return hasOperator
            ? Expression.Equal(member, value)
            : Expression.Call(
                typeof(object),
                nameof(Equals),
                null,
                Expression.Convert(member, typeof(object)),
                Expression.Convert(value, typeof(object))
            );
    }

    private static MemberExpression Parameter(Type type, object? value)
    {
        var box = (IStrongBox)Activator.CreateInstance(typeof(StrongBox<>).MakeGenericType(type))!;
        box.Value = value;
        return Expression.Field(Expression.Constant(box), nameof(box.Value));
    }
}

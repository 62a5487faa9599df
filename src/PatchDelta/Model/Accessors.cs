using System.Linq.Expressions;
using System.Reflection;
#if NET
using System.Reflection.Emit;
#endif

namespace PatchDelta.Model;

/// <summary>Reads a property's value without boxing it; false when it is null.</summary>
internal delegate bool TypedGetter<TValue>(object owner, out TValue value);

/// <summary>Finds where a property keeps its value, and compiles access to it.</summary>
internal static class Accessors
{
    public const BindingFlags Declared =
        BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    /// <summary>
    /// Its own and inherited attributes, and those on a positional record's parameter, where C# puts them by default.
    /// </summary>
    public static Attribute[] AttributesOf(PropertyInfo property)
    {
        var onProperty = Attribute.GetCustomAttributes(property, inherit: true);
        var onParameter = PositionalParameterOf(property)?.GetCustomAttributes() ?? [];
        return [.. onProperty, .. onParameter];
    }

    /// <summary>All instance fields of a type, also the private ones of its base classes.</summary>
    public static IEnumerable<FieldInfo> FieldsOf(Type? type) =>
        type is null ? [] : type.GetFields(Declared).Concat(FieldsOf(type.BaseType));

    public static MethodInfo? FindSetter(PropertyInfo property)
    {
        if (property.SetMethod is { } own)
        {
            return own;
        }

        // An override may declare the getter alone.
        var root = property.GetMethod!.GetBaseDefinition().DeclaringType!;
        var overridden = root.GetProperties(Declared)
            .FirstOrDefault(p => p.Name == property.Name && p.GetIndexParameters().Length == 0);
        return overridden?.SetMethod;
    }

    public static FieldInfo? FindBackingField(PropertyInfo property, bool hasSetter)
    {
        var owner = property.DeclaringType!;
        var name = property.Name;
        var field = owner.GetField($"<{name}>k__BackingField", Declared)
            ?? owner.GetField($"<{name}>i__Field", Declared);
        if (field is null)
        {
            // A property that nothing gives a value is computed, whatever field shares its name.
            var isGivenAValue = hasSetter || IsConstructorParameter(owner, name);
            field = isGivenAValue ? owner.GetFields(Declared).FirstOrDefault(f => IsNamedAfter(f, name)) : null;
        }

        return field?.FieldType == property.PropertyType ? field : null;
    }

    public static Func<object, object?> CompileGetter(PropertyInfo property)
    {
        var owner = Expression.Parameter(typeof(object));
        var value = Expression.Property(Cast(owner, property.DeclaringType!), property);
        return Expression.Lambda<Func<object, object?>>(Expression.Convert(value, typeof(object)), owner).Compile();
    }

    public static Func<object, object?> CompileGetter(FieldInfo field)
    {
        var owner = Expression.Parameter(typeof(object));
        var value = Expression.Field(Cast(owner, field.DeclaringType!), field);
        return Expression.Lambda<Func<object, object?>>(Expression.Convert(value, typeof(object)), owner).Compile();
    }

    public static TypedGetter<TValue> CompileGetter<TValue>(PropertyInfo property)
    {
        var owner = Expression.Parameter(typeof(object));
        var result = Expression.Parameter(typeof(TValue).MakeByRefType());
        var value = Expression.Variable(property.PropertyType);
        var body = Expression.Block(
            [value],
            Expression.Assign(value, Expression.Property(Cast(owner, property.DeclaringType!), property)),
            Expression.Assign(result, Unwrap(value)),
            HasValue(value)
        );
        return Expression.Lambda<TypedGetter<TValue>>(body, owner, result).Compile();
    }

    public static Action<object, object?> CompileSetter(MethodInfo setter)
    {
        var owner = Expression.Parameter(typeof(object));
        var value = Expression.Parameter(typeof(object));
        var call = Expression.Call(
            Cast(owner, setter.DeclaringType!),
            setter,
            Expression.Convert(value, setter.GetParameters()[0].ParameterType)
        );
        return Expression.Lambda<Action<object, object?>>(call, owner, value).Compile();
    }

    public static Action<object, object?> CompileSetter(FieldInfo field)
    {
#if NET
        // An expression tree cannot assign a readonly field.
        var owner = field.DeclaringType!;
        var method = new DynamicMethod(
            field.Name,
            null,
            [typeof(object), typeof(object)],
            owner.Module,
            skipVisibility: true
        );
        var il = method.GetILGenerator();
        il.Emit(OpCodes.Ldarg_0);
        il.Emit(owner.IsValueType ? OpCodes.Unbox : OpCodes.Castclass, owner);
        il.Emit(OpCodes.Ldarg_1);
        il.Emit(OpCodes.Unbox_Any, field.FieldType);
        il.Emit(OpCodes.Stfld, field);
        il.Emit(OpCodes.Ret);
        return method.CreateDelegate<Action<object, object?>>();
#else
        return field.SetValue;
#endif
    }

    /// <summary>For a constructor with one parameter.</summary>
    public static Func<object, object> CompileConstructor(ConstructorInfo constructor)
    {
        var argument = Expression.Parameter(typeof(object));
        var created = Expression.New(
            constructor,
            Expression.Convert(argument, constructor.GetParameters()[0].ParameterType)
        );
        return Expression.Lambda<Func<object, object>>(Expression.Convert(created, typeof(object)), argument).Compile();
    }

    public static Expression HasValue(Expression value)
    {
        if (Nullable.GetUnderlyingType(value.Type) is not null)
        {
            return Expression.Property(value, "HasValue");
        }

        return value.Type.IsValueType
            ? Expression.Constant(true)
            : Expression.ReferenceNotEqual(value, Expression.Constant(null));
    }

    public static Expression Unwrap(Expression value) =>
        Nullable.GetUnderlyingType(value.Type) is null ? value : Expression.Call(value, "GetValueOrDefault", null);

    private static UnaryExpression Cast(Expression owner, Type type) =>
        type.IsValueType ? Expression.Unbox(owner, type) : Expression.Convert(owner, type);

    private static ParameterInfo? PositionalParameterOf(PropertyInfo property)
    {
        var owner = property.DeclaringType!;
        var isRecord = owner.GetMethod("PrintMembers", Declared) is not null;
        if (!isRecord)
        {
            return null;
        }

        return ParametersOf(owner)
            .FirstOrDefault(p => p.Name == property.Name && p.ParameterType == property.PropertyType);
    }

    private static bool IsConstructorParameter(Type owner, string name) =>
        ParametersOf(owner).Any(p => string.Equals(p.Name, name, StringComparison.OrdinalIgnoreCase));

    public static bool IsNamedAfter(FieldInfo field, string property) =>
        field.Name.TrimStart('_').Equals(property, StringComparison.OrdinalIgnoreCase)
        || field.Name.Equals("m_" + property, StringComparison.OrdinalIgnoreCase);

    private static IEnumerable<ParameterInfo> ParametersOf(Type type) =>
        type.GetConstructors(Declared).SelectMany(c => c.GetParameters());
}

using System.Reflection;
using System.Runtime.CompilerServices;

namespace PatchDelta.Model;

/// <summary>What a property and its attributes say, whatever the JSON contract or the database.</summary>
internal sealed class Member
{
    private readonly FieldInfo? _backingField;
    private readonly MethodInfo? _setter;
    private Func<object, object?>? _get;
    private Action<object, object?>? _set;

    public Member(Type owner, PropertyInfo property, int index)
    {
        Property = property;
        Index = index;
        Name = property.Name;
        Type = property.PropertyType;
        ValueType = Nullable.GetUnderlyingType(Type) ?? Type;
        Attributes = Accessors.AttributesOf(property);
        Nullability = Nullability.Of(property);
        _setter = Accessors.FindSetter(property);
        _backingField = _setter is null ? Accessors.FindBackingField(property) : null;

        Alias = Find<DeltaObjectAliasAttribute>()?.Alias;
        FormerNames = Find<DeltaObjectFormerNamesAttribute>()?.Names ?? [];
        IsIgnored = Has<DeltaObjectIgnoreAttribute>();
        IgnoresDefault = Has<DeltaObjectIgnoreOnDefaultAttribute>() || owner.IsDefined(typeof(DeltaObjectIgnoreOnDefaultAttribute), inherit: true);
        IsJson = Has<DeltaObjectJsonAttribute>();
        IsSensitive = Has<DeltaObjectSensitiveAttribute>();
        IsComplex = !IsJson && ValueType.GetCustomAttributes(inherit: true).Any(a => IsSchemaAttribute(a, "ComplexTypeAttribute"));
        IsNotMapped = Attributes.Any(a => IsSchemaAttribute(a, "NotMappedAttribute"));
        IsEditable = !Attributes.Any(a => a.GetType() is { FullName: "System.ComponentModel.DataAnnotations.EditableAttribute" } type && type.GetProperty("AllowEdit")!.GetValue(a) is false);
        IsHidden = Visibility.IsHidden(owner, Attributes);
        Default = Type.IsValueType ? Array.CreateInstance(Type, 1).GetValue(0) : null;
    }

    public PropertyInfo Property { get; }

    /// <summary>Its place in <see cref="TypeModel.Members"/>.</summary>
    public int Index { get; }

    public string Name { get; }

    public Type Type { get; }

    /// <summary><see cref="Type"/> without <see cref="Nullable{T}"/>.</summary>
    public Type ValueType { get; }

    public Nullability Nullability { get; }

    public IReadOnlyList<Attribute> Attributes { get; }

    public string? Alias { get; }

    public IReadOnlyList<string> FormerNames { get; }

    public object? Default { get; }

    public bool IsIgnored { get; }

    public bool IgnoresDefault { get; }

    public bool IsJson { get; }

    public bool IsComplex { get; }

    public bool IsSensitive { get; }

    public bool IsNotMapped { get; }

    /// <summary>An attribute of either serializer keeps it out of JSON. A contract can hide more.</summary>
    public bool IsHidden { get; }

    public bool HasSetter => _setter is not null;

    public bool HasPublicSetter => _setter is { IsPublic: true };

    public bool HasSetterLogic => _setter?.IsDefined(typeof(CompilerGeneratedAttribute), inherit: false) == false;

    /// <summary>False under <c>[Editable(false)]</c>.</summary>
    public bool IsEditable { get; }

    /// <summary>False for a computed property.</summary>
    public bool HasStorage => _setter is not null || _backingField is not null;

    public object? Get(object owner) => (_get ??= Accessors.CompileGetter(Property))(owner);

    /// <summary>Sets it on a class or a boxed struct, also through <c>init</c>, a private setter or the backing field.</summary>
    public void Set(object owner, object? value) =>
        (_set ??= _setter is not null ? Accessors.CompileSetter(_setter) : Accessors.CompileSetter(_backingField!))(owner, value ?? Default);

    public TAttribute? Find<TAttribute>()
        where TAttribute : Attribute => Attributes.OfType<TAttribute>().FirstOrDefault();

    public bool Has<TAttribute>()
        where TAttribute : Attribute => Find<TAttribute>() is not null;

    // By name, because netstandard2.0 has these attributes only in a further package.
    private static bool IsSchemaAttribute(object attribute, string name) =>
        attribute.GetType().FullName == "System.ComponentModel.DataAnnotations.Schema." + name;
}

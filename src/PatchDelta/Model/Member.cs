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
    private Action<object, object?>? _setField;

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
        HasSetterLogic = _setter?.IsDefined(typeof(CompilerGeneratedAttribute), inherit: false) == false;
        _backingField = Accessors.FindBackingField(property, hasSetter: _setter is not null);

        Alias = Find<DeltaObjectAliasAttribute>()?.Alias;
        FormerNames = Find<DeltaObjectFormerNamesAttribute>()?.Names ?? [];
        IsIgnored = Has<DeltaObjectIgnoreAttribute>();
        IgnoresDefault =
            Has<DeltaObjectIgnoreOnDefaultAttribute>()
            || owner.IsDefined(typeof(DeltaObjectIgnoreOnDefaultAttribute), inherit: true);
        IsJson = Has<DeltaObjectJsonAttribute>();
        IsSensitive = Has<DeltaObjectSensitiveAttribute>();
        IsComplex =
            !IsJson
            && ValueType.GetCustomAttributes(inherit: true).Any(a => IsSchemaAttribute(a, "ComplexTypeAttribute"));
        IsNotMapped = Attributes.Any(a => IsSchemaAttribute(a, "NotMappedAttribute"));
        IsEditable = !Attributes.Concat(MetadataClasses.OnNamesakes(owner, Name)).Any(ForbidsEditing);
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

    public bool HasSetterLogic { get; }

    /// <summary>False under <c>[Editable(false)]</c>, also on a metadata class.</summary>
    public bool IsEditable { get; }

    /// <summary>False for a computed property.</summary>
    public bool HasStorage => _setter is not null || _backingField is not null;

    /// <summary>
    /// Compiles now what reading and setting it would compile on first use. It calls neither accessor.
    /// </summary>
    public void Prepare()
    {
        _get ??= Accessors.CompileGetter(Property);
        if (HasStorage)
        {
            _set ??= CompileSetter();
        }

        if (HasSetterLogic && _backingField is not null)
        {
            _setField ??= Accessors.CompileSetter(_backingField);
        }
    }

    public object? Get(object owner) => (_get ??= Accessors.CompileGetter(Property))(owner);

    /// <summary>
    /// Sets it on a class or a boxed struct, also through <c>init</c>, a private setter or the backing field.
    /// </summary>
    public void Set(object owner, object? value)
    {
        _set ??= CompileSetter();
        _set(owner, value ?? Default);
        if (HasSetterLogic && value is System.Collections.IEnumerable and not string)
        {
            CopyHistory.PassOnBoxes(value, this, owner);
        }
    }

    /// <summary>Sets it without running the app's code. False if no field is known to hold it.</summary>
    public bool TrySetField(object owner, object? value)
    {
        if (_backingField is null)
        {
            return false;
        }

        _setField ??= Accessors.CompileSetter(_backingField);
        _setField(owner, value ?? Default);
        return true;
    }

    /// <summary>
    /// Puts back a value that it had, without running a setter's body: that would stamp a time or encode a text once
    /// more. The setter runs only where no field is found that the getter then returns.
    /// </summary>
    public void Restore(object owner, object? value)
    {
        if (HasSetterLogic && _backingField is not null)
        {
            _setField ??= Accessors.CompileSetter(_backingField);
            _setField(owner, value ?? Default);
            if (Equals(Get(owner), value ?? Default))
            {
                return;
            }
        }

        Set(owner, value);
    }

    public bool IsStoredIn(FieldInfo candidate) =>
        _backingField?.MetadataToken == candidate.MetadataToken && _backingField.Module == candidate.Module;

    public TAttribute? Find<TAttribute>()
        where TAttribute : Attribute => Attributes.OfType<TAttribute>().FirstOrDefault();

    public bool Has<TAttribute>()
        where TAttribute : Attribute => Find<TAttribute>() is not null;

    // By name, because netstandard2.0 has these attributes only in a further package.
    private static bool IsSchemaAttribute(object attribute, string name) =>
        attribute.GetType().FullName == "System.ComponentModel.DataAnnotations.Schema." + name;

    private static bool ForbidsEditing(Attribute attribute)
    {
        var type = attribute.GetType();
        var isEditableAttribute = type.FullName == "System.ComponentModel.DataAnnotations.EditableAttribute";
        return isEditableAttribute && type.GetProperty("AllowEdit")?.GetValue(attribute) is false;
    }

    private Action<object, object?> CompileSetter() =>
        _setter is not null ? Accessors.CompileSetter(_setter) : Accessors.CompileSetter(_backingField!);
}

using System.Collections;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.EntityFrameworkCore.Metadata;

/// <summary>A property, a complex property or an owned navigation.</summary>
internal sealed class MappedPart
{
    private readonly IClrPropertyGetter _getter;

    public MappedPart(IPropertyBase property, TypeModel owner)
    {
        Property = property;
        Member = owner.Find(property.Name);
        _getter = property.GetGetter();
        switch (property)
        {
            case IComplexProperty complex:
                Inner = MappedType.Of(complex.ComplexType);
                IsCollection = complex.IsCollection;
                IsRequired = !complex.IsNullable;
                break;
            case INavigation navigation:
                Inner = MappedType.Of(navigation.TargetEntityType);
                IsCollection = navigation.IsCollection;
                IsRequired = navigation.IsCollection || navigation.ForeignKey.IsRequiredDependent;
                break;
            case IProperty scalar:
                IsRequired = !scalar.IsNullable;
                break;
        }

        IsJson = Inner?.Type.IsMappedToJson() == true;
    }

    public IPropertyBase Property { get; }

    public string Name => Property.Name;

    /// <summary>Null for a field or a property that is not public.</summary>
    public Member? Member { get; }

    /// <summary>Null for a single column.</summary>
    public MappedType? Inner { get; }

    /// <summary>It holds several objects of the <see cref="Inner"/> type.</summary>
    public bool IsCollection { get; }

    public bool IsRequired { get; }

    public bool IsJson { get; }

    /// <summary>It is one object whose parts are columns.</summary>
    public bool IsSpread => Inner is not null && !(IsCollection || IsJson);

    /// <summary>It is one object whose parts are columns of its owner's own row.</summary>
    public bool IsInOwnersRow => IsSpread && Inner!.Type.GetTableName() == Property.DeclaringType.GetTableName();

    /// <summary>EF Core tracks its objects one by one.</summary>
    public bool IsOwned => Property is INavigation;

    /// <summary>A key, or a value that an UPDATE leaves to the database.</summary>
    public bool IsFixed =>
        Property is IProperty scalar && (scalar.IsKey() || scalar.GetAfterSaveBehavior() != PropertySaveBehavior.Save);

    /// <summary>It is a column whose values can be changed without being replaced, or it holds objects.</summary>
    public bool CanChangeInPlace => Inner is not null || Mutability.CanChangeInPlace(Property.ClrType);

    /// <summary>The value at the end of a path. Null if an object on the way is.</summary>
    public static object? Follow(ReadOnlySpan<MappedPart> path, object? start) =>
        start is null || path.IsEmpty ? start : Follow(path[1..], path[0].Get(start));

    public static List<object?> ItemsOf(object? collection) =>
        collection is IEnumerable items ? [.. items.Cast<object?>()] : [];

    /// <summary>Compares arrays, lists and the like by their items.</summary>
    public static bool SameValue(object? a, object? b) =>
        (a, b) switch
        {
            (DateTimeOffset left, DateTimeOffset right) => left.EqualsExact(right),
            (byte[] left, byte[] right) => left.AsSpan().SequenceEqual(right),
            (IEnumerable and not string, IEnumerable) => SameItems(a, b, SameValue),
            _ => Equals(a, b),
        };

    /// <summary>Reads the backing field where there is one, so that nothing is loaded lazily.</summary>
    public object? Get(object owner) => _getter.GetClrValue(owner);

    /// <summary>The object or the items that it holds in <paramref name="owner"/>.</summary>
    public IEnumerable<object> ObjectsIn(object owner) =>
        (IsCollection ? ItemsOf(Get(owner)) : [Get(owner)]).OfType<object>();

    /// <summary>A value that is stored alike and shares nothing, or the value itself if none can be made.</summary>
    public object CopyColumn(object value)
    {
        if (
            Property is not IProperty { IsPrimitiveCollection: false } scalar
            || ConverterOf(scalar) is not { } converter
        )
        {
            return value is Array array ? array.Clone() : Collection.Of(value.GetType())?.Copy(value) ?? value;
        }

        try
        {
            // A converter that hashes or refuses the value gives no copy of it.
            var copy = converter.ConvertFromProvider(converter.ConvertToProvider(value));
            return copy is not null && Same(value, copy) ? copy : value;
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            return value;
        }
    }

    /// <summary>A column's value after its converter. The items of a primitive collection stay as they are.</summary>
    public object? Stored(object? value)
    {
        if (value is null || Property is not IProperty { IsPrimitiveCollection: false } scalar)
        {
            return value;
        }

        return ConverterOf(scalar) is { } converter ? converter.ConvertToProvider(value) : value;
    }

    /// <summary>Whether two values would be stored alike, whatever comparer the model gives them.</summary>
    public bool Same(object? a, object? b)
    {
        if (ReferenceEquals(a, b))
        {
            return true;
        }

        if (a is null || b is null)
        {
            return false;
        }

        if (Inner is null)
        {
            return SameColumn(a, b);
        }

        return IsCollection ? SameItems(a, b, SameItem) : Inner.Same(a, b);
    }

    public bool SameItem(object? a, object? b) => a is null || b is null ? a == b : Inner?.Same(a, b) == true;

    private static ValueConverter? ConverterOf(IProperty property) => property.GetTypeMapping().Converter;

    /// <summary>Compares by content, whatever equality the objects have of their own.</summary>
    private static bool SameFields(object? a, object? b, int depth)
    {
        if (a is null || b is null || a.GetType() != b.GetType() || Scalars.Supports(a.GetType()))
        {
            return SameValue(a, b);
        }

        var deeper = JsonContent.Descend(depth);
        return a is IEnumerable
            ? SameItems(a, b, (left, right) => SameFields(left, right, deeper))
            : Accessors.FieldsOf(a.GetType()).All(field => SameFields(field.GetValue(a), field.GetValue(b), deeper));
    }

    private static bool SameItems(object? a, object? b, Func<object?, object?, bool> same)
    {
        var left = ItemsOf(a);
        var right = ItemsOf(b);
        return left.Count == right.Count && left.Zip(right).All(pair => same(pair.First, pair.Second));
    }

    private bool SameColumn(object a, object b)
    {
        try
        {
            var stored = Stored(a);
            if (SameValue(stored, Stored(b)))
            {
                return true;
            }

            // A converter that encrypts gives another text each time.
            var isRandom = !SameValue(stored, Stored(a));
            return isRandom && SameFields(a, b, depth: 0);
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            // A value that its converter refuses is no stored one. The model's check reports it.
            return false;
        }
    }
}

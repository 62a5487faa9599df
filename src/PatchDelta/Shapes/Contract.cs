using System.Collections.Concurrent;
using System.Globalization;
using Newtonsoft.Json.Linq;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>How one serializer, with one set of options, names and writes values. It works out each type's shape once.</summary>
internal abstract class Contract(CultureInfo? culture)
{
    private readonly ConcurrentDictionary<(Type, bool), ObjectShape> _objects = new();
    private readonly ConcurrentDictionary<Type, EntityShape> _entities = new();

    /// <summary>Settles ambiguous dates and numbers. The invariant culture is nobody's choice, so it settles nothing.</summary>
    public CultureInfo? Culture { get; } = culture is { Name.Length: > 0 } ? culture : null;

    /// <summary>Names further members that are compared although their type is not built in.</summary>
    public Func<Member, bool>? OptsIn { get; init; }

    /// <summary>The form that a database keeps: it has every member, and no guard applies to reading it.</summary>
    public virtual bool IsStorage => false;

    /// <summary>The members of the type that are in its JSON.</summary>
    public abstract IEnumerable<WireMember> Describe(Type type);

    public abstract WireCodec CodecOf(Type type);

    public EntityShape EntityOf(Type type) =>
        _entities.TryGetValue(type, out var entity)
            ? entity
            : _entities.GetOrAdd(type, new EntityShape(ObjectOf(type, isDocument: false)));

    /// <summary>A whole JSON document of the type.</summary>
    public Slot SlotOf(Type type, Nullability? nullability = null) =>
        SlotOf(type, nullability ?? Nullability.Unknown, CodecOf(type), isDocument: true);

    public Slot SlotOf(Member member, WireCodec codec, bool inDocument)
    {
        if (!inDocument && member is { IsComplex: true, HasStorage: true })
        {
            return new Slot(member.Type, member.Nullability, ObjectOf(member.ValueType, isDocument: false));
        }

        // A computed member may make a new object on each call, without end.
        var isDocument =
            member.IsJson
            || (member.HasStorage && ((inDocument && !member.IsNotMapped) || OptsIn?.Invoke(member) == true));
        return SlotOf(member.Type, member.Nullability, codec, isDocument);
    }

    private Slot SlotOf(Type type, Nullability nullability, WireCodec codec, bool isDocument) =>
        new(type, nullability, ShapeOf(Nullable.GetUnderlyingType(type) ?? type, nullability, codec, isDocument));

    private Shape ShapeOf(Type type, Nullability nullability, WireCodec codec, bool isDocument)
    {
        if (ScalarOf(type, codec) is { } scalar)
        {
            return new ScalarShape(type, scalar, codec);
        }

        if (FreeFormShape.Supports(type))
        {
            return isDocument ? new FreeFormShape(type) : new OpaqueShape(type, codec);
        }

        if (codec.IsCustom)
        {
            return new ScalarShape(type, null, codec);
        }

        if (!isDocument)
        {
            return new OpaqueShape(type, codec);
        }

        if (Collection.Of(type) is { } collection)
        {
            var item = SlotOf(
                collection.ItemType,
                nullability.Item,
                codec.ForItem(collection.ItemType),
                isDocument: true
            );
            return collection.KeyType is not { } key ? new ListShape(type, item, collection)
                : ScalarOf(key, CodecOf(key)) is { } keyScalar ? new DictionaryShape(type, keyScalar, item, collection)
                : new OpaqueShape(type, codec);
        }

        // Reading an abstract type would take a type's name from the client.
        return type == typeof(Uri) || type == typeof(Version) ? new ScalarShape(type, null, codec)
            : type.IsAbstract
            || TypeModel.IsFrameworkType(type)
            || typeof(System.Collections.IEnumerable).IsAssignableFrom(type)
                ? new OpaqueShape(type, codec)
            : ObjectOf(type, isDocument: true);
    }

    private Scalar? ScalarOf(Type type, WireCodec codec) =>
        Scalars.Create(type, Culture, member => codec.Write(member) is JValue { Value: string name } ? name : null);

    private ObjectShape ObjectOf(Type type, bool isDocument) =>
        _objects.GetOrAdd((type, isDocument), key => new ObjectShape(key.Item1, this, key.Item2));
}

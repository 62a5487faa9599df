using System.Collections.Concurrent;
using System.Globalization;
using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>
/// How one serializer, with one set of options, names and writes values. It works out each type's shape once.
/// </summary>
internal abstract class Contract(CultureInfo? culture)
{
    private readonly ConcurrentDictionary<(Type, bool), ObjectShape> _objects = new();
    private readonly ConcurrentDictionary<Type, EntityShape> _entities = new();
    private readonly ConcurrentDictionary<Type, EntityShape> _documents = new();

    /// <summary>
    /// Settles ambiguous dates and numbers. The invariant culture is nobody's choice, so it settles nothing.
    /// </summary>
    public CultureInfo? Culture { get; } = culture is { Name.Length: > 0 } ? culture : null;

    /// <summary>Names further members that are compared although their type is not built in.</summary>
    public Func<Member, bool>? OptsIn { get; set; }

    /// <summary>Names members that are shown and never looked into, whatever their type, such as navigations.</summary>
    public Func<Member, bool>? OptsOut { get; set; }

    /// <summary>Names members that no patch may change, whatever their setters.</summary>
    public Func<Member, bool>? Closes { get; set; }

    /// <summary>What a client is told of an exception that the app throws on purpose. Null for any other.</summary>
    public Func<Exception, Problem?>? Explains { get; set; }

    /// <summary>
    /// The app's own serializers store the values, so free-form JSON is given as tokens that either one can write.
    /// </summary>
    public bool MakesPortableTokens { get; set; }

    /// <summary>How large a request may make a free-form value. Null for no limit.</summary>
    public JsonSize? FreeFormLimit { get; set; }

    /// <summary>The app's own responses have <c>$id</c> and <c>$values</c>, so a client may send them back.</summary>
    public bool PreservesReferences { get; protected set; }

    /// <summary>The form that a database keeps: it has every member, and no guard applies to reading it.</summary>
    public virtual bool IsStorage => false;

    /// <summary>The members of the type that are in its JSON.</summary>
    public abstract IEnumerable<SerializerMember> Describe(Type type);

    public abstract SerializerCodec CodecOf(Type type);

    /// <summary>
    /// Whether the serializer writes the type as a single value, with or without a converter of the app's.
    /// </summary>
    public virtual bool WritesAsOneValue(Type type) => false;

    public EntityShape EntityOf(Type type) =>
        _entities.TryGetValue(type, out var entity)
            ? entity
            : _entities.GetOrAdd(type, new EntityShape(ObjectOf(type, isDocument: false)));

    /// <summary>
    /// As <see cref="EntityOf"/>, for a type whose lists and nested objects need no mark, such as a DTO.
    /// </summary>
    public EntityShape DocumentOf(Type type) =>
        _documents.GetOrAdd(type, t => new EntityShape(
            new ObjectShape(t, this, isDocument: false) { HoldsDocuments = true }
        ));

    /// <summary>A whole JSON document of the type.</summary>
    public ValueSlot SlotOf(Type type) => SlotOf(type, Nullability.Unknown, CodecOf(type), isDocument: true);

    public ValueSlot SlotOf(Member member, SerializerCodec codec, bool inDocument)
    {
        if (OptsOut?.Invoke(member) == true)
        {
            return new ValueSlot(member.Type, member.Nullability, new OpaqueShape(member.ValueType, codec));
        }

        if (!inDocument && member is { IsComplex: true, HasStorage: true })
        {
            return new ValueSlot(member.Type, member.Nullability, ObjectOf(member.ValueType, isDocument: false));
        }

        var isDocument = member.IsJson || IsDocumentWithoutMark(member, inDocument);
        return SlotOf(member.Type, member.Nullability, codec, isDocument);
    }

    /// <summary>For a member that is <see cref="PlainData"/>, whether or not it is marked.</summary>
    public ValueSlot PlainSlotOf(Member member, SerializerCodec codec) =>
        Collection.Of(member.ValueType) is null
            ? new ValueSlot(member.Type, member.Nullability, new ScalarShape(member.ValueType, null, codec))
            : SlotOf(member.Type, member.Nullability, codec, isDocument: true);

    /// <summary>Whether <see cref="Describe"/> has nothing to say of the type, such as F#'s option.</summary>
    protected virtual bool CannotBeTakenApart(Type type) => false;

    private bool IsDocumentWithoutMark(Member member, bool inDocument)
    {
        // A computed member may make a new object on each call, without end.
        if (!member.HasStorage)
        {
            return false;
        }

        var isPartOfDocument = inDocument && !member.IsNotMapped;
        return isPartOfDocument || OptsIn?.Invoke(member) == true;
    }

    private ValueSlot SlotOf(Type type, Nullability nullability, SerializerCodec codec, bool isDocument) =>
        new(type, nullability, ShapeOf(Nullable.GetUnderlyingType(type) ?? type, nullability, codec, isDocument));

    private Shape ShapeOf(Type type, Nullability nullability, SerializerCodec codec, bool isDocument)
    {
        if (ScalarOf(type, codec) is { } scalar)
        {
            return new ScalarShape(type, scalar, codec);
        }

        if (FreeFormShape.Supports(type))
        {
            return isDocument
                ? new FreeFormShape(type, FreeFormLimit) { MakesPortableTokens = MakesPortableTokens }
                : new OpaqueShape(type, codec);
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
            return ShapeOf(type, collection, nullability, codec);
        }

        if (type == typeof(Uri) || type == typeof(Version))
        {
            return new ScalarShape(type, null, codec);
        }

        if (!HasDeclaredMembers(type))
        {
            return new OpaqueShape(type, codec);
        }

        return CannotBeTakenApart(type) ? new ScalarShape(type, null, codec) : ObjectOf(type, isDocument: true);
    }

    private Shape ShapeOf(Type type, Collection collection, Nullability nullability, SerializerCodec codec)
    {
        var itemType = collection.ItemType;
        var item = SlotOf(itemType, nullability.Item, codec.ForItem(itemType), isDocument: true);
        if (collection.KeyType is not { } keyType)
        {
            return new ListShape(type, item, collection);
        }

        return ScalarOf(keyType, CodecOf(keyType)) is { } key
            ? new DictionaryShape(type, key, item, collection)
            : new OpaqueShape(type, codec);
    }

    // Reading an abstract type would take a type's name from the client.
    private static bool HasDeclaredMembers(Type type) =>
        !type.IsAbstract
        && !TypeModel.IsFrameworkType(type)
        && !typeof(System.Collections.IEnumerable).IsAssignableFrom(type);

    private Scalar? ScalarOf(Type type, SerializerCodec codec) =>
        Scalars.Create(type, Culture, member => codec.Write(member) is JValue { Value: string name } ? name : null);

    private ObjectShape ObjectOf(Type type, bool isDocument) =>
        _objects.GetOrAdd((type, isDocument), key => new ObjectShape(key.Item1, this, key.Item2));
}

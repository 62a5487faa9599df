using PatchDelta.AspNetCore.Entities;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Dtos;

/// <summary>Works out how a DTO's values become an entity's, by their types and their members' names.</summary>
internal sealed class ValueMapperPlanner(IStorageCatalog catalog)
{
    private readonly Dictionary<(ObjectShape, Type), ObjectMapper> _objects = [];

    /// <summary>Null if a value of this shape has no one reading as the member's type.</summary>
    public ValueMapper? For(ValueSlot dto, Member target) => For(dto, target.Type, target.Nullability);

    /// <summary>For an object whose members have these ways into <paramref name="target"/>.</summary>
    public ObjectMapper For(ObjectShape dto, Member target, List<MemberMapping> mappings)
    {
        var model = TypeModel.Of(target.ValueType);
        var transfer = new ObjectMapper(dto, model);
        foreach (var mapping in mappings)
        {
            var from = mapping.From.Last;
            transfer.Parts.Add(
                new(dto.Fields.All[from.Index], from, mapping.To.Last, mapping.Mapper, IsWritable: true)
            );
        }

        AddGuarded(transfer, model);
        return transfer;
    }

    /// <summary>Whether a change to this member of a nested object would be stored.</summary>
    public bool CanWrite(Member member) => member is { IsIgnored: false, IsEditable: true } && IsStored(member);

    private static bool IsNestedObject(Type type) =>
        !type.IsAbstract && !TypeModel.IsFrameworkType(type) && Collection.Of(type) is null && !Scalars.Supports(type);

    // A class that derives from List<int> has no annotation for its items.
    private static Nullability OfItems(Collection collection, Nullability nullability)
    {
        var type = collection.ItemType;
        var canHoldNull = !type.IsValueType || Nullable.GetUnderlyingType(type) is not null;
        return canHoldNull ? nullability.Item : nullability.Item with { AllowsNull = false };
    }

    private bool IsStored(Member member) =>
        member is { HasStorage: true, IsNotMapped: false }
        && catalog.UseOf(member) is MemberUse.Unknown or MemberUse.Stored;

    private ValueMapper? For(ValueSlot dto, Type target, Nullability nullability)
    {
        var type = Nullable.GetUnderlyingType(target) ?? target;
        return dto.Shape switch
        {
            OpaqueShape => null,
            ObjectShape members when IsNestedObject(type) => For(members, type),
            ListShape list => For(list, type, nullability),
            DictionaryShape dictionary => For(dictionary, type, nullability),
            _ when type.IsAssignableFrom(dto.Shape.Type) => new ScalarMapper(dto, null),
            _ when TypedId.Of(type) is { } id && id.InnerType == dto.Shape.Type => new ScalarMapper(dto, id),
            _ => null,
        };
    }

    private ListMapper? For(ListShape list, Type type, Nullability nullability)
    {
        if (Collection.Of(type) is not { KeyType: null } collection)
        {
            return null;
        }

        var ofItems = OfItems(collection, nullability);
        return For(list.Item, collection.ItemType, ofItems) is { } item
            ? new ListMapper(list, collection, item, ofItems)
            : null;
    }

    private DictionaryMapper? For(DictionaryShape dictionary, Type type, Nullability nullability)
    {
        if (Collection.Of(type) is not { } collection || collection.KeyType != Collection.Of(dictionary.Type)?.KeyType)
        {
            return null;
        }

        var ofItems = OfItems(collection, nullability);
        return For(dictionary.Item, collection.ItemType, ofItems) is { } item
            ? new DictionaryMapper(dictionary, collection, item, ofItems)
            : null;
    }

    private ObjectMapper? For(ObjectShape dto, Type type)
    {
        if (_objects.TryGetValue((dto, type), out var known))
        {
            return known;
        }

        var model = TypeModel.Of(type);
        var transfer = new ObjectMapper(dto, model);
        _objects[(dto, type)] = transfer;
        foreach (var field in dto.Fields.Stored)
        {
            if (field.Member is { } member)
            {
                transfer.Parts.Add(PartOf(field, member, model.Find(member.Name)));
            }
        }

        AddGuarded(transfer, model);
        if (transfer.Parts.Exists(part => part.IsWritable))
        {
            return transfer;
        }

        _objects.Remove((dto, type));
        return null;
    }

    private void AddGuarded(ObjectMapper transfer, TypeModel model)
    {
        var writable = transfer.Parts.Where(part => part.IsWritable).Select(part => part.To);
        transfer.Guarded.AddRange(model.Members.Where(IsStored).Except(writable.OfType<Member>()));
    }

    private ObjectMapper.Part PartOf(JsonField field, Member member, Member? namesake)
    {
        var transfer = namesake is null ? null : For(field.Slot, namesake);
        return namesake is null || transfer is null
            ? new(field, member, null, null, IsWritable: false)
            : new(field, member, namesake, transfer, CanWrite(namesake)) { IsStored = IsStored(namesake) };
    }
}

using PatchDelta.AspNetCore.Entities;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Dtos;

/// <summary>
/// Finds the way back for each member of a DTO: the app's map, else the entity's member of the same name.
/// </summary>
/// <param name="dto">The DTO's type.</param>
/// <param name="entity">The entity's type.</param>
/// <param name="stored">What is kept of the entity.</param>
/// <param name="scopes">The names of the entity's members that are scopes.</param>
/// <param name="catalog">Knows the entity's nested members.</param>
internal sealed class DtoMappingPlanner(
    EntityShape dto,
    EntityShape entity,
    StorageModel stored,
    string[] scopes,
    IStorageCatalog catalog
)
{
    private const string Advice =
        "it is not mapped to a member of the entity, so its value would be lost. "
        + "Map it with Map(…), or remove it from Allow(…)";

    private readonly ValueMapperPlanner _mappers = new(catalog);
    private readonly List<ReverseMapping> _mappings = [];
    private readonly HashSet<string> _unsaved = [];
    private readonly List<UnmappableMember> _unmappable = [];

    /// <summary>The DTO's lists of children and links, whose items go back by themselves.</summary>
    public string[] Skipped { get; init; } = [];

    /// <summary>The paths of the DTO's members that are allowed by name.</summary>
    public required IReadOnlySet<string> NamedMembers { get; init; }

    public DtoMapping Plan(Dictionary<string, MemberMap> maps, List<string> setupErrors)
    {
        PlanMembers(dto.Shape, [], [], maps, setupErrors);
        foreach (var name in maps.Keys.Except(Skipped).Where(name => !IsReached(name, maps[name])))
        {
            setupErrors.Add(
                $"Map() names '{name}', which is not a property of {dto.Shape.Type.Name} or of an object nested in "
                    + "it, or is inside a member that has its own Map(). "
                    + "Remove this call, and make the change in the Map() of the member that contains it."
            );
        }

        StoredMember[] members = [.. dto.DeltaMembers.Select(Describe).OfType<StoredMember>()];
        var leftOut = dto.DeltaMembers.Where(leaf =>
            leaf.Path.Last.IsNotMapped && !members.Any(m => m.Path.Name == leaf.Path.Name)
        );
        var storage = new StorageModel(members, [], leftOut.Select(leaf => leaf.Path.Name).ToHashSet())
        {
            Unsaved = _unsaved,
            NoColumnAdvice = Advice,
        };
        return new DtoMapping(dto, entity, stored, storage, [.. _mappings.Where(IsWritable)], scopes)
        {
            UnmappableMembers = [.. _unmappable],
        };
    }

    private static bool NeedsName(StoredMember member) =>
        member.NeedsName || member.Path.Members.Any(step => !step.IsEditable);

    private static bool IsMemberOf(MemberPath member, MemberPath owner) =>
        member.Members.Length == owner.Members.Length + 1 && member.Overlaps(owner);

    private bool IsReached(string name, MemberMap map) =>
        _mappings.Exists(mapping => mapping.From.Name == name) || (map.To is not null && _unsaved.Contains(name));

    /// <param name="owner">An object of the DTO.</param>
    /// <param name="from">The path to it.</param>
    /// <param name="to">The path to its namesake in the entity; null if it has none.</param>
    /// <param name="maps">The app's own ways.</param>
    /// <param name="setupErrors">Where mistakes go.</param>
    private void PlanMembers(
        ObjectShape owner,
        Member[] from,
        Member[]? to,
        Dictionary<string, MemberMap> maps,
        List<string> setupErrors
    )
    {
        foreach (var field in owner.Fields.Stored)
        {
            var path = new MemberPath([.. from, field.Member!]);
            if (Skipped.Contains(path.Name))
            {
                continue;
            }

            var namesake = NamesakeOf(path.Last, to);
            if (maps.TryGetValue(path.Name, out var map))
            {
                PlanMap(map, field, setupErrors);
            }
            else if (
                field.Slot.Shape is ObjectShape inner
                && maps.Keys.Any(name => MemberPath.IsWithin(name, path.Name))
            )
            {
                PlanMembers(inner, path.Members, namesake?.Members, maps, setupErrors);
                PlanPresence(path, field.Slot, inner, namesake);
            }
            else if (namesake is null || !TryAdd(path, field, namesake))
            {
                _unsaved.Add(path.Name);
            }

            var isNested = from.Length > 0;
            if (isNested && !_mappings.Exists(mapping => mapping.From.Overlaps(path) && IsWritable(mapping)))
            {
                _unsaved.Add(path.Name);
                _unmappable.Add(new UnmappableMember(path, owner));
            }
        }
    }

    /// <summary>Where one of the app's actions handles a member, it also decides what becomes of the object.</summary>
    private void PlanPresence(MemberPath from, ValueSlot slot, ObjectShape shape, MemberPath? namesake)
    {
        var inner = _mappings.FindAll(mapping => mapping.From.Overlaps(from));
        if (namesake is null || inner.Exists(mapping => mapping is ActionMapping))
        {
            return;
        }

        var parts = inner
            .OfType<MemberMapping>()
            .Where(mapping => IsWritable(mapping) && IsMemberOf(mapping.From, from) && IsMemberOf(mapping.To, namesake))
            .ToList();
        if (parts.Count > 0)
        {
            var transfer = _mappers.For(shape, namesake.Last, parts);
            var sendable = parts.Where(mapping => shape.Fields.All[mapping.From.Last.Index].CanBeNamed);
            _mappings.Add(new NestedObjectMapping(from, slot, namesake, transfer) { Members = [.. sendable] });
        }
    }

    private MemberPath? NamesakeOf(Member member, Member[]? owner)
    {
        if (owner is null)
        {
            return null;
        }

        var model = owner is [.., var last] ? TypeModel.Of(last.Type) : entity.Shape.Model;
        return model.Find(member.Name) is { } namesake ? new MemberPath([.. owner, namesake]) : null;
    }

    private void PlanMap(MemberMap map, JsonField field, List<string> setupErrors)
    {
        if (map.Apply is { } apply)
        {
            _mappings.Add(new ActionMapping(map.From, field.Slot, apply));
        }
        else if (map.To is { } target && !TryAdd(map.From, field, target))
        {
            _unsaved.Add(map.From.Name);
            setupErrors.Add(
                $"Map() cannot copy '{map.From.Name}' to '{target.Name}', which is not stored, cannot be set, "
                    + "or has a different type. "
                    + $"Make the change yourself with Map(dto => dto.{map.From.Name}, (entity, value) => …)."
            );
        }
    }

    private bool TryAdd(MemberPath from, JsonField field, MemberPath to)
    {
        var targets = StoredAt(to);
        if (targets.Length == 0)
        {
            return false;
        }

        // A key or a version is never written, but the DTO's member for it must be known as one, whatever its type.
        if (!targets.Any(member => member.IsAssignable))
        {
            _mappings.Add(new MemberMapping(from, field.Slot, to, new ScalarMapper(field.Slot, null)));
            return true;
        }

        var root = to.Members[0];
        var canBeSet = root is { HasSetter: true, IsIgnored: false } && to.Members.Skip(1).All(_mappers.CanWrite);
        if (!canBeSet || (_mappers.For(field.Slot, to.Last) ?? ConversionOf(from, to)) is not { } transfer)
        {
            return false;
        }

        _mappings.Add(new MemberMapping(from, field.Slot, to, transfer));
        NoteUnsaved(from.Name, transfer, []);
        return true;
    }

    /// <summary><c>AllowAll()</c> leaves such a member closed. One that is not mapped is a handler's input.</summary>
    private ConvertingMapper? ConversionOf(MemberPath from, MemberPath to) =>
        NamedMembers.Contains(from.Name) && !from.Last.IsNotMapped
            ? ConvertingMapper.For(from.Last.ValueType, to.Last.ValueType)
            : null;

    private void NoteUnsaved(string path, ValueMapper? transfer, HashSet<ValueMapper> outer)
    {
        if (transfer is not ObjectMapper members || !outer.Add(transfer))
        {
            return;
        }

        foreach (var part in members.Parts)
        {
            var name = $"{path}.{part.From.Name}";
            if (!part.IsWritable)
            {
                _unsaved.Add(name);
            }

            NoteUnsaved(name, part.Mapper, outer);
        }

        outer.Remove(transfer);
    }

    private StoredMember[] StoredAt(MemberPath path) =>
        Array.FindAll(stored.Members, member => member.Path.Overlaps(path));

    private bool IsWritable(ReverseMapping mapping) =>
        mapping is not MemberMapping { To: var to }
        || (StoredAt(to).Any(member => member.IsAssignable) && !scopes.Contains(to.Name));

    /// <summary>The DTO's member as a stored one, with the roles of the entity's. Null if it has no way back.</summary>
    private StoredMember? Describe(DeltaMember leaf)
    {
        var mappings = _mappings.FindAll(mapping =>
            mapping is not NestedObjectMapping && mapping.From.Overlaps(leaf.Path)
        );
        if (mappings.Count == 0)
        {
            return null;
        }

        var whole = mappings is [MemberMapping only] && only.From.Name == leaf.Path.Name ? only.To.Name : "";
        var target = stored.Find(whole);
        var slot = leaf.Last.Slot;
        return new StoredMember
        {
            Path = leaf.Path,
            Same = (a, b) => slot.Same(a, b),
            FromText = _ => null,
            IsKey = target?.IsKey == true,
            IsVersion = target?.IsVersion == true,
            IsGenerated = target?.IsGenerated == true,
            IsScope = scopes.Contains(whole),
            NeedsName = mappings.OfType<MemberMapping>().SelectMany(mapping => StoredAt(mapping.To)).Any(NeedsName),
            CopyDocument = slot.Shape is ScalarShape ? null : value => slot.Copy(value),
        };
    }
}

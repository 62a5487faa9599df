using System.Linq.Expressions;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.Model;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>Works out what clients may write from what the app allowed and from what can never be written.</summary>
internal sealed class AllowList(
    EntityShape entity,
    StorageModel storage,
    bool saves,
    MemberPath[] fixedMembers,
    IStorageCatalog catalog,
    List<string> setupErrors
)
{
    private const string WhyFixed = "it is used in the endpoint's Scope(…), or is a child's foreign key to its parent";

    private readonly Node _root = new();

    /// <summary>Those that are named with <c>Children</c> or <c>Links</c>. The engine passes over them.</summary>
    public JsonField[] Collections { get; init; } = [];

    /// <summary>The other members that it passes over, since the pipeline reads them by itself.</summary>
    public JsonField[] Skipped { get; init; } = [];

    /// <summary>It is for a new child, whose key is writable if it is named.</summary>
    public bool IsForNewRow { get; init; }

    public WriteAccess Build(EndpointSettings settings)
    {
        foreach (var leaf in entity.DeltaMembers.Where(IsClosedUnlessNamed))
        {
            NodeAt(leaf.Fields).IsAllowed = false;
        }

        foreach (var fields in Resolve(settings.Excepted, "AllowAllExcept"))
        {
            NodeAt(fields).IsAllowed = false;
        }

        foreach (var leaf in entity.DeltaMembers.Where(leaf => settings.AllowsAll && WouldBeOpen(leaf, settings)))
        {
            storage.PassOver(leaf.Path.Name);
        }

        foreach (var fields in Resolve(settings.Allowed, "Allow").Where(fields => !IsReadElsewhere(fields)))
        {
            Allow(fields, settings.HasReader);
        }

        foreach (var fields in Resolve(settings.Clearable, "AllowClearing"))
        {
            AllowClearing(fields);
        }

        Array.ForEach([.. Collections, .. Skipped], field => NodeAt([field]).IsSkipped = true);
        return _root.ToAccess(entity.Shape, settings.AllowsAll);
    }

    private static string WhyClosed(JsonField field) =>
        field switch
        {
            { IsHidden: true } => "a serializer ignores it, so it is hidden from clients. "
                + "Remove it from Allow(…), or remove the attribute or setting that hides it",
            { Member.IsIgnored: true } =>
                "it has [DeltaObjectIgnore]. Remove it from Allow(…), or remove the attribute",
            { IsCompared: true, Member.HasSetter: true } =>
                "the serializer or the database mapping treats it as read-only. Remove it from Allow(…)",
            { Member.HasStorage: false } => "it has no setter and is computed, so it cannot hold a value. "
                + "Remove it from Allow(…), or give it a setter",
            { IsCompared: true } or { IsTentative: true, Member.HasSetter: false } =>
                "it has no setter. Add a setter, which can be private",
            _ => "PatchDelta cannot read its type from JSON. "
                + "Give the type a JSON converter, mark the property [DeltaObjectJson], "
                + "or mark the type [ComplexType]",
        };

    /// <summary>Whether <c>AllowAll()</c> would open it if it were mapped.</summary>
    private static bool WouldBeOpen(DeltaMember leaf, EndpointSettings settings)
    {
        var excepted = settings.Excepted.Select(MemberPath.From).OfType<MemberPath>();
        var isWritable = leaf.Last.Member is { HasPublicSetter: true, IsEditable: true, IsIgnored: false };
        return isWritable && !leaf.IsHidden && !excepted.Any(path => MemberPath.IsWithin(leaf.Path.Name, path.Name));
    }

    private void Allow(JsonField[] fields, bool hasReader)
    {
        var name = string.Join('.', fields.Select(f => f.Member!.Name));
        if (fields[^1].CanBeNamed && (saves || fields[^1].IsTentative))
        {
            storage.AddNamedMember(name);
        }

        // A warning says that such a member stays hidden.
        var isHiddenIndirectly = fields.Any(HiddenWarnings.IsHiddenIndirectly);
        if (!isHiddenIndirectly && WhyNot(fields, name, hasReader) is { } cause)
        {
            setupErrors.Add($"'{name}' cannot be allowed: {cause}.");
        }

        NodeAt(fields).IsAllowed = true;
    }

    private void AllowClearing(JsonField[] fields)
    {
        if (fields[^1].Slot.Shape is ObjectShape)
        {
            NodeAt(fields).ClearsGuarded = true;
        }
        else
        {
            setupErrors.Add(
                $"AllowClearing() is for nested objects, and '{fields[^1].Member!.Name}' is not one. "
                    + "Use Allow(…) instead."
            );
        }
    }

    private IEnumerable<JsonField[]> Resolve(List<LambdaExpression> members, string call)
    {
        foreach (var member in members)
        {
            if (MemberPath.From(member) is { } path && entity.FieldsAlong(path) is { } fields)
            {
                yield return fields;
            }
            else
            {
                setupErrors.Add(
                    $"{call}({member}) must select a property of {entity.Shape.Type.Name}, of a [ComplexType] in it, "
                        + "or of a class in a [DeltaObjectJson] property."
                );
            }
        }
    }

    /// <summary>A collection may be named for a policy's sake, and a child's key so that new children can have one.</summary>
    private bool IsReadElsewhere(JsonField[] fields) =>
        fields is [var field]
        && (Collections.Contains(field) || (Skipped.Contains(field) && IsOwnKey(field.Member!.Name)));

    private bool IsOwnKey(string name) =>
        storage.Find(name) is { IsKey: true } && !fixedMembers.Any(member => member.Name == name);

    private Node NodeAt(JsonField[] fields) => fields.Aggregate(_root, (node, field) => node.MemberFor(field));

    private bool IsClosedUnlessNamed(DeltaMember leaf)
    {
        // Where the handler saves, what another endpoint allows makes no difference.
        var isAdoptedElsewhere = !saves && storage.UnmappedMembers.Any(member => member.Path.Name == leaf.Path.Name);
        var needsName = storage.Find(leaf.Path.Name) is { NeedsName: true } && !isAdoptedElsewhere;
        if (WhyNever(leaf) is not null || needsName)
        {
            return true;
        }

        return leaf.Last.IsOpen && IsNotSaved(leaf);
    }

    private bool IsNotSaved(DeltaMember leaf) => saves && storage.Find(leaf.Path.Name) is null;

    private string? WhyNever(DeltaMember leaf)
    {
        if (fixedMembers.Any(member => member.Name == leaf.Path.Name))
        {
            return WhyFixed;
        }

        return storage.Find(leaf.Path.Name) switch
        {
            { IsScope: true } => WhyFixed,
            { IsKey: true } when IsForNewRow => null,
            { IsKey: true } => "it is a key",
            { IsVersion: true } => "it is the row's version",
            { IsGenerated: true } => "the database generates it",
            _ => null,
        };
    }

    private string? WhyNot(JsonField[] fields, string name, bool hasReader)
    {
        var leaf = Array.Find(entity.DeltaMembers, l => MemberPath.IsWithin(name, l.Path.Name));
        if (leaf is not null && WhyNever(leaf) is { } never)
        {
            return never + ". Remove it from Allow(…)";
        }

        if (Array.Find(fields, f => !f.CanBeNamed || (f.IsTentative && fields.Length > 1)) is { } closed)
        {
            return closed.Member is { } member && catalog.UseOf(member) == MemberUse.Navigation
                ? "it is a navigation, which is read-only. Allow its foreign key. For a collection, call Children(…) or Links(…) instead"
                : WhyClosed(closed);
        }

        // A member that is left out on purpose can be input for a handler. Any other would be accepted and lost.
        var isHandlerInput = hasReader && storage.IsLeftOut(name);
        if (leaf is null || isHandlerInput)
        {
            return null;
        }

        var isUnsavedWithin = saves && storage.Unsaved.Any(path => MemberPath.IsWithin(name, path));
        return isUnsavedWithin || IsNotSaved(leaf) ? storage.NoColumnAdvice : null;
    }

    private sealed class Node
    {
        private readonly Dictionary<JsonField, Node> _members = [];

        /// <summary>Null follows the object that holds it.</summary>
        public bool? IsAllowed { get; set; }

        public bool ClearsGuarded { get; set; }

        public bool IsSkipped { get; set; }

        public Node MemberFor(JsonField field)
        {
            if (!_members.TryGetValue(field, out var member))
            {
                member = new Node();
                _members[field] = member;
            }

            return member;
        }

        public WriteAccess ToAccess(Shape shape, bool isInherited)
        {
            if (IsSkipped)
            {
                return WriteAccess.Skipped;
            }

            var canWrite = IsAllowed ?? isInherited;
            var mayClear = canWrite && ClearsGuarded;
            if (_members.Count == 0 && !mayClear)
            {
                return canWrite ? WriteAccess.All : WriteAccess.None;
            }

            var members = Array.ConvertAll(((ObjectShape)shape).Fields.All, field =>
                _members.GetValueOrDefault(field)?.ToAccess(field.Slot.Shape, canWrite && field.IsOpen)
            );
            return new WriteAccess(canWrite, members) { ClearsGuarded = ClearsGuarded };
        }
    }
}

using System.Linq.Expressions;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>Works out what clients may write from what the app allowed and from what can never be written.</summary>
internal sealed class AllowList(
    EntityShape entity,
    TableMap map,
    ScopeRule[] scopes,
    bool hasDatabase,
    List<string> mistakes
)
{
    private readonly Node _root = new();

    public Access Build(EndpointSettings settings)
    {
        foreach (
            var leaf in entity.Leaves.Where(l =>
                WhyNever(l) is not null || (l.Last.IsOpen && hasDatabase && map.ColumnOf(l.Path.Name) is null)
            )
        )
        {
            NodeAt(leaf.Fields).IsAllowed = false;
        }

        foreach (var fields in settings.Excepted.Select(m => Resolve(m, "AllowAllExcept")).OfType<Field[]>())
        {
            NodeAt(fields).IsAllowed = false;
        }

        foreach (var fields in settings.Allowed.Select(m => Resolve(m, "Allow")).OfType<Field[]>())
        {
            var name = string.Join('.', fields.Select(f => f.Member!.Name));
            mistakes.AddRange(
                WhyNot(fields, name, settings.OnlySaves) is { } cause ? [$"'{name}' cannot be allowed: {cause}."] : []
            );
            NodeAt(fields).IsAllowed = true;
        }

        foreach (var fields in settings.Clearable.Select(m => Resolve(m, "AllowClearing")).OfType<Field[]>())
        {
            mistakes.AddRange(
                fields[^1].Slot.Shape is ObjectShape
                    ? []
                    :
                    [
                        $"AllowClearing() is for a nested object, and '{fields[^1].Member!.Name}' is none. Use Allow(…).",
                    ]
            );
            NodeAt(fields).ClearsGuarded = fields[^1].Slot.Shape is ObjectShape;
        }

        if (!settings.AllowsAll && settings.Allowed.Count == 0)
        {
            mistakes.Add("Nothing is writable. Call Allow(…), AllowAll() or AllowAllExcept(…).");
        }

        return ToAccess(_root, entity.Shape, settings.AllowsAll);
    }

    private static Access ToAccess(Node node, Shape shape, bool isInherited)
    {
        var canWrite = node.IsAllowed ?? isInherited;
        return node.Members.Count == 0 && !(canWrite && node.ClearsGuarded)
            ? (canWrite ? Access.All : Access.None)
            : new Access(
                canWrite,
                [
                    .. ((ObjectShape)shape).Fields.All.Select(f =>
                        node.Members.TryGetValue(f, out var member)
                            ? ToAccess(member, f.Slot.Shape, canWrite && f.IsOpen)
                            : null
                    ),
                ]
            )
            {
                ClearsGuarded = node.ClearsGuarded,
            };
    }

    private Field[]? Resolve(LambdaExpression member, string call)
    {
        var fields = MemberPath.From(member) is { } path ? entity.FieldsAlong(path) : null;
        if (fields is null)
        {
            mistakes.Add(
                $"{call}({member}) does not name a property of {map.Type.Name}, of a [ComplexType] in it, or of a typed [DeltaObjectJson] object."
            );
        }

        return fields;
    }

    private Node NodeAt(Field[] fields) =>
        fields.Aggregate(_root, (node, field) =>
            node.Members.TryGetValue(field, out var member) ? member : node.Members[field] = new Node()
        );

    private string? WhyNever(Leaf leaf) =>
        scopes.Any(s => s.Leaf == leaf)
            ? "it is the endpoint's scope"
            : map.ColumnOf(leaf.Path.Name) switch
            {
                { IsKey: true } => "it is a key",
                { IsVersion: true } or { IsTimestamp: true } => "it is the row's version",
                { IsGenerated: true } => "the database generates it",
                _ => null,
            };

    private string? WhyNot(Field[] fields, string name, bool onlySaves)
    {
        var leaf = Array.Find(entity.Leaves, l => MemberPath.IsWithin(name, l.Path.Name));
        if (leaf is not null && WhyNever(leaf) is { } never)
        {
            return never + ". Take it off the list";
        }

        if (Array.Find(fields, f => !f.CanBeNamed) is { Member: var member } closed)
        {
            return closed.IsHidden
                    ? "a serializer ignores it, so it is hidden. Take it off the list, or remove what hides it"
                : member!.IsIgnored ? "it has [DeltaObjectIgnore]. Take it off the list, or remove the attribute"
                : closed.IsCompared ? "it has no setter. Give it one, private if you like"
                : "its type is not built in. Give it a JSON converter, or mark the property [DeltaObjectJson] or its type [ComplexType]";
        }

        // A member that is left out on purpose can be input for a handler. Any other would be accepted and lost.
        return
            hasDatabase
            && leaf is not null
            && map.ColumnOf(leaf.Path.Name) is null
            && (onlySaves || !map.NotMapped.Any(m => MemberPath.IsWithin(name, m)))
            ? "it is no column, so its value would be lost. Map it with Column(…).Convert(…), or mark it [NotMapped] and use it in a handler of your own"
            : null;
    }

    private sealed class Node
    {
        /// <summary>Null follows the object that holds it.</summary>
        public bool? IsAllowed { get; set; }

        public bool ClearsGuarded { get; set; }

        public Dictionary<Field, Node> Members { get; } = [];
    }
}

using PatchDelta.Model;

namespace PatchDelta.Shapes;

/// <summary>
/// The object at the root of a comparison, with its complex types spread out into leaves. A leaf is what one delta is
/// about.
/// </summary>
internal sealed class EntityShape
{
    private readonly Dictionary<string, DeltaMember> _byName;

    public EntityShape(ObjectShape shape)
    {
        Shape = shape;
        Fields = shape.Fields;
        DeltaMembersByField = [.. Fields.All.Select(f => f.Member is null ? [] : Spread([f]).ToArray())];
        DeltaMembers = [.. DeltaMembersByField.SelectMany(leaves => leaves)];
        _byName = DeltaMembers.ToDictionary(l => l.Path.Name, StringComparer.Ordinal);
        HasLogic =
            shape.Model.HasSetterLogic || DeltaMembers.Any(l => l.Fields.Length > 1 && l.Last.Member!.HasSetterLogic);
        EngineAccess = new WriteAccess(
            canWrite: false,
            [.. Fields.All.Select(f => f.IsCompared ? WriteAccess.All : WriteAccess.None)]
        );
    }

    public ObjectShape Shape { get; }

    public JsonFieldSet Fields { get; }

    public DeltaMember[] DeltaMembers { get; }

    public DeltaMember[][] DeltaMembersByField { get; }

    /// <summary>
    /// The engine alone has no allow-list: every compared property gives a delta, also one with no setter.
    /// </summary>
    public WriteAccess EngineAccess { get; }

    /// <summary>A setter of the entity or of a complex type has a body.</summary>
    public bool HasLogic { get; }

    public static bool IsComplex(JsonField field) => field.Slot.Shape is ObjectShape { IsDocument: false };

    public DeltaMember? FindDeltaMember(string name) => _byName.TryGetValue(name, out var leaf) ? leaf : null;

    /// <summary>The fields along a path; null if it leads through anything but objects with declared members.</summary>
    public JsonField[]? FieldsAlong(MemberPath path) => FieldsAlong(path.Name);

    /// <inheritdoc cref="FieldsAlong(MemberPath)"/>
    public JsonField[]? FieldsAlong(string path)
    {
        var names = path.Split('.');
        var fields = new JsonField[names.Length];
        var owner = Shape;
        for (var i = 0; i < fields.Length; i++)
        {
            if (owner?.Model.Find(names[i]) is not { } member)
            {
                return null;
            }

            fields[i] = owner.Fields.All[member.Index];
            owner = fields[i].Slot.Shape as ObjectShape;
        }

        return fields;
    }

    private static IEnumerable<DeltaMember> Spread(JsonField[] path)
    {
        var last = path[path.Length - 1];
        if (!IsComplex(last))
        {
            return [new DeltaMember(path)];
        }

        var complex = (ObjectShape)last.Slot.Shape;
        if (path.Count(f => f.Slot.Shape == complex) > 1)
        {
            throw new InvalidOperationException(
                $"The complex type {complex.Type.Name} contains itself, so it cannot be mapped to columns. "
                    + "Mark the property [DeltaObjectJson] to store it as JSON instead."
            );
        }

        return complex.Fields.All.Where(f => f.Member is not null).SelectMany(f => Spread([.. path, f]));
    }
}

/// <summary>A property of the entity, or of a complex type in it.</summary>
internal sealed class DeltaMember
{
    public DeltaMember(JsonField[] fields)
    {
        Fields = fields;
        Last = fields[fields.Length - 1];
        Path = new MemberPath([.. fields.Select(f => f.Member!)]);
        Label = new DeltaLabel(Path.Name, Path.ColumnName(m => m.Alias, name => name))
        {
            IsSettled = fields.Length > 1,
        };
        IsHidden = fields.Any(f => f.IsHidden);
    }

    public JsonField[] Fields { get; }

    public JsonField Last { get; }

    public MemberPath Path { get; }

    public DeltaLabel Label { get; }

    public bool IsHidden { get; }
}

namespace PatchDelta.Sql.Mapping;

/// <summary>
/// One type and its table. It can be read whatever its <see cref="Mistakes"/>, but gives no SQL while it has any.
/// </summary>
internal sealed class TableMap(
    Type type,
    string? schema,
    string name,
    ColumnMap[] columns,
    ColumnMap[] keys,
    RowLayout layout
)
{
    private readonly Dictionary<string, ColumnMap> _byMember = columns.ToDictionary(
        c => c.Path.Name,
        StringComparer.Ordinal
    );

    public Type Type { get; } = type;

    public string? Schema { get; } = schema;

    public string Name { get; } = name;

    public string FullName { get; } = schema is null ? name : $"{schema}.{name}";

    /// <summary>In declaration order, which is their order in every statement.</summary>
    public ColumnMap[] Columns { get; } = columns;

    public ColumnMap[] Keys { get; } = keys;

    /// <summary>The columns that show whether a row has changed since it was read.</summary>
    public ColumnMap[] Versions { get; } = [.. columns.Where(c => c.TracksChanges)];

    /// <summary>The version that each UPDATE raises.</summary>
    public ColumnMap? RaisedVersion { get; } = Array.Find(columns, c => c.IsVersion);

    public RowLayout Layout { get; } = layout;

    /// <summary>Members with storage that the mapping leaves out on purpose.</summary>
    public required IReadOnlySet<string> NotMapped { get; init; }

    public required IReadOnlyDictionary<string, ConstraintMeaning> Constraints { get; init; }

    public required IReadOnlyDictionary<string, ConstraintMeaning> TriggerErrors { get; init; }

    public required IReadOnlyList<string> Mistakes { get; init; }

    public ColumnMap? ColumnOf(string member) => _byMember.GetValueOrDefault(member);
}

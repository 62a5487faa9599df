namespace PatchDelta.Sql.Mapping;

/// <summary>
/// One type and its table: as the app declares them, or as fitted to one database. A declared column has the same index
/// in both. It can be read whatever its <see cref="SetupErrors"/>, but gives no SQL while it has any.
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

    /// <summary>The first of <see cref="Columns"/>: those that the app's mapping has, whatever the database.</summary>
    public ColumnMap[] DeclaredColumns { get; } = [.. columns.Where(c => c.Found is null)];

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

    /// <summary>What the app said of it in code.</summary>
    public required EntitySettings Settings { get; init; }

    public required IReadOnlyList<string> SetupErrors { get; init; }

    /// <summary><see cref="Columns"/>, and then those of fields that only the serializer sees.</summary>
    public required SelectedColumn[] Selected { get; init; }

    /// <summary>The members that have storage but no stored form. The table may have a column for each.</summary>
    public required UnmappedMember[] Unmapped { get; init; }

    /// <summary>What the database says. Null in the declared mapping.</summary>
    public TableFacts? Facts { get; init; }

    /// <summary>What is amiss between the mapping and the database.</summary>
    public required FindingList Findings { get; init; }

    public ColumnMap? ColumnOf(string member) => _byMember.GetValueOrDefault(member);

    /// <exception cref="InvalidOperationException">The mapping has mistakes.</exception>
    public void RequireNoSetupErrors()
    {
        if (SetupErrors.Count > 0)
        {
            throw new InvalidOperationException(
                $"{Type.Name} cannot be mapped to a table. {string.Join(" ", SetupErrors)}"
            );
        }
    }
}

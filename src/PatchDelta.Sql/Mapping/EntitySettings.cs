using PatchDelta.Model;
using PatchDelta.Sql.Codecs;

namespace PatchDelta.Sql.Mapping;

/// <summary>What the app said of one type in code.</summary>
internal sealed class EntitySettings
{
    public string? Table { get; set; }

    public string? Schema { get; set; }

    public string[]? Keys { get; set; }

    public Dictionary<string, ColumnSettings> Columns { get; } = new(StringComparer.Ordinal);

    public Dictionary<string, ConstraintMeaning> Constraints { get; } = new(StringComparer.OrdinalIgnoreCase);

    public Dictionary<string, ConstraintMeaning> TriggerErrors { get; } = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>By the collection's name, in the order that they were declared.</summary>
    public OrderedDictionary<string, RelationMap> Relations { get; } = new(StringComparer.Ordinal);

    public ColumnSettings For(MemberPath path)
    {
        if (!Columns.TryGetValue(path.Name, out var settings))
        {
            settings = new ColumnSettings(path);
            Columns[path.Name] = settings;
        }

        return settings;
    }

    public bool OptsIn(Member member) => Columns.Values.Any(c => c.GivesStoredForm && c.Path.Last == member);
}

internal sealed class ColumnSettings(MemberPath path)
{
    public MemberPath Path { get; } = path;

    public string? Name { get; set; }

    public bool IsNotMapped { get; set; }

    public bool IsGenerated { get; set; }

    public bool IsVersion { get; set; }

    public bool IsTimestamp { get; set; }

    public bool IsSensitive { get; set; }

    public bool IsJson { get; set; }

    public System.Text.Json.JsonNamingPolicy? JsonKeys { get; set; }

    public bool IsArray { get; set; }

    public EnumStorage? Enums { get; set; }

    public ColumnConverter? Converter { get; set; }

    /// <summary>Whether it says how to store a type that is not built in.</summary>
    public bool GivesStoredForm => IsJson || IsArray || Converter is not null;
}

internal sealed record ConstraintMeaning(MemberPath Member, string Message);

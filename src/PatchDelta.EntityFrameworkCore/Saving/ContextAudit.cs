using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Shapes;
using PatchDelta.Sql;
using PatchDelta.Sql.Auditing;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.EntityFrameworkCore.Saving;

/// <summary>
/// An entity's changes in the audit trail's format: stored values, less all that is hidden or sensitive.
/// </summary>
internal sealed class ContextAudit(EntityShape shape, SqlOptions options)
{
    private readonly TableMap _mapping = options.MapOf(shape.Shape.Type);

    public static string TableOf(IEntityType type) => type.GetSchemaQualifiedTableName() ?? type.ShortName();

    public static string KeyOf(IEntityType type, IEnumerable<object?> key)
    {
        var mapped = MappedType.Of(type);
        var properties = type.FindPrimaryKey()?.Properties ?? [];
        return AuditFormat.KeyOf([.. properties.Zip(key, StoredForm)]);

        // A caller of HistoryAsync may give the column's own value.
        object StoredForm(IProperty property, object? value)
        {
            var stored = property.ClrType.IsInstanceOfType(value) ? mapped.Find(property.Name)?.Stored(value) : null;
            return AuditedPart.Plain(
                stored
                    ?? value
                    ?? throw new ArgumentException($"The key has no value for '{property.Name}'.", nameof(key))
            );
        }
    }

    /// <summary>In the order of the entity's members, as on the SQL store. EF Core's own is alphabetical.</summary>
    public List<AuditChange> Changes(List<Difference> differences) =>
        [.. differences.OrderBy(change => change.Parts[0].Member?.Index ?? int.MaxValue).SelectMany(Changes)];

    private IEnumerable<AuditChange> Changes(Difference change)
    {
        var member = new AuditedPart(change.Parts[0], shape.Shape);
        var isSecret = member.IsSecret || _mapping.ColumnOf(change.Name)?.IsSensitive == true;
        foreach (var part in change.Parts.Skip(1))
        {
            member = member.Inner(part);
            isSecret |= member.IsSecret;
        }

        return isSecret
            ? [AuditedMember.Redacted(change.Name)]
            : member.Changes(change.Name, change.Before, change.After);
    }
}

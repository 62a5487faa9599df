using Newtonsoft.Json.Linq;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Parsing;
using PatchDelta.Shapes;
using PatchDelta.Sql;
using PatchDelta.Sql.Auditing;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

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
            return Plain(
                stored
                    ?? value
                    ?? throw new ArgumentException($"The key has no value for '{property.Name}'.", nameof(key))
            );
        }
    }

    /// <summary>In the order of the entity's members, as on the SQL store. EF Core's own is alphabetical.</summary>
    public List<AuditChange> Changes(List<Difference> differences) =>
        [.. differences.OrderBy(change => change.Parts[0].Member?.Index ?? int.MaxValue).SelectMany(Changes)];

    /// <summary>A provider that has enums of its own gets the member, and stores its name.</summary>
    private static object Plain(object stored) => stored is Enum ? stored.ToString()! : stored;

    private static Field? FieldOf(Shape? owner, MappedPart part)
    {
        var members = (owner is ListShape list ? list.Item.Shape : owner) as ObjectShape;
        return members?.Model.Find(part.Name) is { } member ? members.Fields.All[member.Index] : null;
    }

    /// <summary>What is no public property is shown by no serializer either.</summary>
    private static bool IsSecret(MappedPart part, Field? field) =>
        part.Member is not { IsHidden: false, IsSensitive: false }
        || field?.IsHidden == true
        || HoldsSecret(part, field);

    /// <summary>A converter's text has the whole object in it, secrets too.</summary>
    private static bool HoldsSecret(MappedPart part, Field? field) =>
        part is { Inner: null, Member: { } member } && AuditValues.HoldsSecret(member.Type, field?.Slot.Shape);

    private static JToken? TokenOf(MappedPart part, Field? field, object? value)
    {
        if (value is null)
        {
            return null;
        }

        if (part.Inner is not { } inner)
        {
            var stored = part.Stored(value);
            return DocumentOf(part, stored) ?? ScalarOf(stored);
        }

        return part.IsCollection
            ? new JArray(MappedPart.ItemsOf(value).Select(item => ObjectOf(inner, field, item)))
            : ObjectOf(inner, field, value);
    }

    /// <summary>What a converter writes to a JSON column is recorded as JSON, not as a text that holds it.</summary>
    private static JToken? DocumentOf(MappedPart part, object? stored)
    {
        var isJson =
            part.Member?.Has<DeltaObjectJsonAttribute>() == true
            || (part.Property as IProperty)?.FindRelationalTypeMapping()?.StoreType is "json" or "jsonb";
        if (!isJson || stored is not string text || part.Property.ClrType == typeof(string))
        {
            return null;
        }

        try
        {
            return TokenParser.ParseTrusted(text);
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            return null;
        }
    }

    private static JToken ObjectOf(MappedType type, Field? owner, object? value)
    {
        if (value is null)
        {
            return JValue.CreateNull();
        }

        var json = new JObject();
        foreach (var part in type.Parts)
        {
            var field = FieldOf(owner?.Slot.Shape, part);
            if (!IsSecret(part, field))
            {
                json.Add(part.Name, TokenOf(part, field, part.Get(value)));
            }
        }

        return json;
    }

    private static JToken? ScalarOf(object? stored) =>
        stored switch
        {
            null => null,
            _ when Scalars.Supports(stored.GetType()) => ValueText.ToToken(Plain(stored)),
            System.Text.Json.JsonDocument document => NodeConverter.TokenOf(document.RootElement),
            System.Collections.IEnumerable items => new JArray(
                items
                    .Cast<object?>()
                    .Select(item =>
                        ScalarOf(item is Enum ? ValueText.ToToken(item).Value : item) ?? JValue.CreateNull()
                    )
            ),
            _ => new JValue(stored.ToString()),
        };

    /// <summary>The secret members that changed inside a JSON document, outside its lists.</summary>
    private static IEnumerable<string> ChangedSecrets(
        MappedPart part,
        Field? owner,
        string name,
        object? before,
        object? after
    )
    {
        if (part is not { Inner: { } type, IsCollection: false })
        {
            yield break;
        }

        foreach (var inner in type.Parts)
        {
            var old = before is null ? null : inner.Get(before);
            var value = after is null ? null : inner.Get(after);
            var field = FieldOf(owner?.Slot.Shape, inner);
            var path = $"{name}.{inner.Name}";
            if (inner.Same(old, value))
            {
                continue;
            }

            var secrets = IsSecret(inner, field) ? [path] : ChangedSecrets(inner, field, path, old, value);
            foreach (var secret in secrets)
            {
                yield return secret;
            }
        }
    }

    private IEnumerable<AuditChange> Changes(Difference change)
    {
        Field? field = null;
        var isSecret = _mapping.ColumnOf(change.Name)?.IsSensitive == true;
        foreach (var part in change.Parts)
        {
            field = FieldOf(part == change.Parts[0] ? shape.Shape : field?.Slot.Shape, part);
            isSecret |= IsSecret(part, field);
        }

        if (isSecret)
        {
            return [Redacted(change.Name)];
        }

        var values = new AuditChange
        {
            Member = change.Name,
            OldValue = TokenOf(change.Part, field, change.Before),
            NewValue = TokenOf(change.Part, field, change.After),
        };
        return
        [
            values,
            .. ChangedSecrets(change.Part, field, change.Name, change.Before, change.After).Select(Redacted),
        ];

        static AuditChange Redacted(string member) => new() { Member = member, IsRedacted = true };
    }
}

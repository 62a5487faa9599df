using Newtonsoft.Json.Linq;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Parsing;
using PatchDelta.Shapes;
using PatchDelta.Sql.Auditing;
using PatchDelta.Values;

namespace PatchDelta.EntityFrameworkCore.Saving;

/// <summary>A part of an EF Core model, for the audit trail.</summary>
/// <param name="part">How it is stored.</param>
/// <param name="outer">What holds it, in the app's JSON contract, which can hide more than attributes do.</param>
internal sealed class AuditedPart(MappedPart part, Shape? outer) : AuditedMember
{
    private readonly JsonField? _wire =
        (outer is ListShape list ? list.Item.Shape : outer) is ObjectShape members
        && members.Model.Find(part.Name) is { } member
            ? members.Fields.All[member.Index]
            : null;

    /// <summary>What is no public property is shown by no serializer either.</summary>
    public override bool IsSecret =>
        part.Member is not { IsHidden: false, IsSensitive: false }
        || _wire?.IsHidden == true
        || (part.Inner is null && DocumentMember.HoldsSecret(part.Member.Type, _wire?.Slot.Shape));

    protected override string Name => part.Name;

    protected override IEnumerable<AuditedMember> Members => part.IsCollection ? [] : InnerParts;

    private IEnumerable<AuditedPart> InnerParts => (part.Inner?.Parts ?? []).Select(Inner);

    /// <summary>A provider that has enums of its own gets the member, and stores its name.</summary>
    public static object Plain(object stored) => stored is Enum ? stored.ToString()! : stored;

    public AuditedPart Inner(MappedPart inner) => new(inner, _wire?.Slot.Shape);

    protected override object? Get(object owner) => part.Get(owner);

    protected override bool Same(object? a, object? b) => part.Same(a, b);

    protected override JToken? TokenOf(object? value)
    {
        if (value is null || part.Inner is null)
        {
            var stored = part.Stored(value);
            return DocumentOf(part, stored) ?? ScalarOf(stored);
        }

        return part.IsCollection ? new JArray(MappedPart.ItemsOf(value).Select(ItemOf)) : ItemOf(value);

        JToken ItemOf(object? item) => item is null ? JValue.CreateNull() : ObjectOf(InnerParts, item);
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
}

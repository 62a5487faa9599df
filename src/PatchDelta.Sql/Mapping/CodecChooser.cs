using System.ComponentModel.DataAnnotations.Schema;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Sql.Codecs;
using PatchDelta.Values;

namespace PatchDelta.Sql.Mapping;

/// <summary>Decides whether one member is a column, and which codec stores it.</summary>
/// <param name="settings">What the app says of the member. Null if it says nothing.</param>
/// <param name="options">What it says of all.</param>
/// <param name="column">What the database says of the column, if it has been asked.</param>
/// <param name="reportStyle">Called where an enum's column has another style than the app says.</param>
internal sealed class CodecChooser(
    ColumnSettings? settings,
    SqlOptions options,
    ColumnFacts? column,
    Action<EnumStyle> reportStyle
)
{
    /// <summary>Whether a type that is not built in is a column without being mapped in code.</summary>
    public static bool HasOwnCodec(Type type) =>
        Dapper.SqlMapper.HasTypeHandler(type) || ConvertedCodec.WrapperOf(type) is not null;

    /// <summary>Null if the member is no column.</summary>
    public ColumnCodec? For(Member member, List<string> setupErrors)
    {
        if (settings?.Converter is { } converter)
        {
            var stored = Nullable.GetUnderlyingType(converter.StoredType) ?? converter.StoredType;
            if (Scalars.Supports(stored))
            {
                return new ConvertedCodec(converter, BuiltIn(stored));
            }

            setupErrors.Add(
                $"The converter of '{member.Name}' returns {stored.Name}. "
                    + "It must return a built-in type, such as string or long."
            );
            return null;
        }

        var isDocument = settings is { IsJson: true } or { IsArray: true } || member.IsJson;
        return isDocument ? Document(member, setupErrors) : ForType(member.ValueType);
    }

    /// <summary>Null for a type that has no stored form of its own.</summary>
    public ColumnCodec? ForType(Type type)
    {
        if (HandlerCodec.For(type) is { } handled)
        {
            return handled;
        }

        if (Scalars.Supports(type))
        {
            return BuiltIn(type);
        }

        return ConvertedCodec.WrapperOf(type) is { } wrapper
            ? new ConvertedCodec(wrapper, BuiltIn(wrapper.StoredType))
            : null;
    }

    /// <summary>For a member that is not marked as one. Null if it could not be.</summary>
    public JsonCodec? AsDocument(Member member)
    {
        var setupErrors = new List<string>();
        var codec = Document(member, setupErrors);
        return setupErrors.Count == 0 && (column is not { IsArray: true } || codec.ArrayItem is not null)
            ? codec
            : null;
    }

    private static bool IsDeclaredAsArray(Member member) =>
        member.Find<ColumnAttribute>()?.TypeName is { } typeName && typeName.EndsWith("[]", StringComparison.Ordinal);

    private JsonCodec Document(Member member, List<string> setupErrors)
    {
        var isDeclared = settings is { IsArray: true } || IsDeclaredAsArray(member);
        var enums = isDeclared ? null : settings?.Enums;
        var format = StorageContract.For(settings?.JsonKeys, enums ?? EnumStorage.Number);
        var isArray = isDeclared || (column is { IsArray: true } && PlainData.Includes(member.ValueType));
        return new JsonCodec(member, format, isArray ? BuiltIn : null, setupErrors);
    }

    private BuiltInCodec BuiltIn(Type type)
    {
        var enums = settings?.Enums ?? options.Enums;
        var spelling = type.IsEnum && column is not null ? new EnumColumn(type, enums, column, reportStyle) : null;
        return new BuiltInCodec(type, enums, options.ZonelessColumnsAreUtc, spelling);
    }
}

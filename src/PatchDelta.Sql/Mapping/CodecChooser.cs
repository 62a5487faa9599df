using System.ComponentModel.DataAnnotations.Schema;
using PatchDelta.Model;
using PatchDelta.Sql.Codecs;
using PatchDelta.Values;

namespace PatchDelta.Sql.Mapping;

/// <summary>Decides whether a member is a column, and which codec stores it.</summary>
internal static class CodecChooser
{
    /// <summary>Null if the member is no column.</summary>
    public static ColumnCodec? For(Member member, ColumnSettings settings, SqlOptions options, List<string> mistakes)
    {
        if (settings.Converter is { } converter)
        {
            var stored = Nullable.GetUnderlyingType(converter.StoredType) ?? converter.StoredType;
            if (Scalars.Supports(stored))
            {
                return new ConvertedCodec(converter, BuiltIn(stored));
            }

            mistakes.Add(
                $"The converter of '{member.Name}' gives {stored.Name}. It must give a built-in type, such as string or long."
            );
            return null;
        }

        if (settings.IsJson || settings.IsArray || member.IsJson)
        {
            var isArray = settings.IsArray || IsDeclaredAsArray(member);
            var enums = isArray ? null : settings.Enums;
            var format = StorageContract.For(settings.JsonKeys, enums ?? EnumStorage.Number);
            return new JsonCodec(member, format, isArray ? BuiltIn : null, mistakes);
        }

        var type = member.ValueType;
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

        BuiltInCodec BuiltIn(Type builtIn) =>
            new(builtIn, settings.Enums ?? options.Enums, options.ZonelessColumnsAreUtc);
    }

    /// <summary>Whether a type that is not built in is a column without being mapped in code.</summary>
    public static bool HasOwnCodec(Type type) =>
        Dapper.SqlMapper.HasTypeHandler(type) || ConvertedCodec.WrapperOf(type) is not null;

    private static bool IsDeclaredAsArray(Member member) =>
        member.Find<ColumnAttribute>()?.TypeName is { } typeName && typeName.EndsWith("[]", StringComparison.Ordinal);
}

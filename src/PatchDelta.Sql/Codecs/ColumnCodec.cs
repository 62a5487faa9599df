using System.ComponentModel.DataAnnotations.Schema;
using PatchDelta.Model;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Running;
using PatchDelta.Values;

namespace PatchDelta.Sql.Codecs;

/// <summary>
/// Takes a member's <em>value</em> to its <em>stored</em> form, which is the same on every database, and reads both from the
/// <em>raw</em> value that a driver gives. A dialect turns the stored form into a parameter.
/// </summary>
internal abstract class ColumnCodec
{
    /// <summary>The type of the stored form.</summary>
    public abstract Type StoredType { get; }

    /// <summary>Null if the member is no column.</summary>
    public static ColumnCodec? For(Member member, ColumnSettings settings, SqlOptions options, List<string> mistakes)
    {
        var type = member.ValueType;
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
            var isArray =
                settings.IsArray
                || member.Find<ColumnAttribute>()?.TypeName?.EndsWith("[]", StringComparison.Ordinal) == true;
            return new JsonCodec(member, isArray ? BuiltIn : null, mistakes);
        }

        return HandlerCodec.For(type)
            ?? (
                Scalars.Supports(type) ? BuiltIn(type)
                : ConvertedCodec.WrapperOf(type) is { } wrapper
                    ? new ConvertedCodec(wrapper, BuiltIn(wrapper.StoredType))
                : null
            );

        BuiltInCodec BuiltIn(Type builtIn) =>
            new(builtIn, settings.Enums ?? options.Enums, options.ZonelessColumnsAreUtc);
    }

    /// <summary>Whether a type that is not built in is a column without being mapped in code.</summary>
    public static bool HasOwnCodec(Type type) =>
        Dapper.SqlMapper.HasTypeHandler(type) || ConvertedCodec.WrapperOf(type) is not null;

    /// <param name="value">The value to store.</param>
    /// <param name="original">The value that it replaces, as the caller knew it.</param>
    /// <param name="cell">What the column holds now, if known.</param>
    /// <returns>The stored form, null, or a <see cref="Problem"/>.</returns>
    public abstract object? Write(object value, object? original, Cell? cell);

    /// <summary>False if the raw value has no exact reading.</summary>
    public abstract bool TryRead(object raw, out object? stored, out object? value);

    /// <summary>Compares two values of the member.</summary>
    public virtual bool Same(object? a, object? b) =>
        a is byte[] left && b is byte[] right ? left.AsSpan().SequenceEqual(right)
        : a is DateTimeOffset first && b is DateTimeOffset second ? first.EqualsExact(second)
        : Equals(a, b);
}

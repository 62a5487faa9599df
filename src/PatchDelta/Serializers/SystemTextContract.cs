using System.Collections;
using System.Globalization;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using PatchDelta.Model;
using PatchDelta.Parsing;
using PatchDelta.Shapes;

namespace PatchDelta.Serializers;

/// <summary>The names and converters of System.Text.Json, under one set of options.</summary>
internal sealed class SystemTextContract : Contract
{
    public SystemTextContract(JsonSerializerOptions options, CultureInfo? culture)
        : base(culture)
    {
        PreservesReferences = options.ReferenceHandler == ReferenceHandler.Preserve;
        Options = new JsonSerializerOptions(options)
        {
            TypeInfoResolver = (options.TypeInfoResolver ?? new DefaultJsonTypeInfoResolver()).WithAddedModifier(Hide),
            DictionaryKeyPolicy = null,
            ReferenceHandler = PreservesReferences ? ReferenceHandler.IgnoreCycles : options.ReferenceHandler,
            MaxDepth = Math.Max(options.MaxDepth, Json.JsonContent.DeepestLevel),
        };
        Options.Converters.Insert(0, new TokenConverter());
        Options.MakeReadOnly();
    }

    /// <summary>
    /// The app's options, but hidden members are left out, dictionary keys keep their letter case, and a <c>JToken</c>
    /// is written as JSON.
    /// </summary>
    public JsonSerializerOptions Options { get; }

    public override IEnumerable<SerializerMember> Describe(Type type)
    {
        if (TypeModel.Of(type).Members.Length == 0)
        {
            return [];
        }

        var info = Options.GetTypeInfo(type);
        if (info.Kind != JsonTypeInfoKind.Object)
        {
            throw new InvalidOperationException(
                $"System.Text.Json does not serialize {type.Name} as an object with properties, "
                    + "so it cannot be patched. "
                    + "If the type has a JSON converter, remove it."
            );
        }

        return info.Properties.Where(IsWritten).Select(p => Describe(info, p));
    }

    public override SerializerCodec CodecOf(Type type) => new SystemTextCodec(Options, type);

    public override bool WritesAsOneValue(Type type)
    {
        try
        {
            return Options.GetTypeInfo(type).Kind == JsonTypeInfoKind.None;
        }
        catch (Exception e) when (e is InvalidOperationException or NotSupportedException)
        {
            return false;
        }
    }

    protected override bool CannotBeTakenApart(Type type) =>
        TypeModel.Of(type).Members.Length > 0 && WritesAsOneValue(type);

    private static void Hide(JsonTypeInfo info)
    {
        foreach (var property in info.Properties)
        {
            if (property.AttributeProvider is MemberInfo member && IsHidden(info.Type, member))
            {
                property.Get = null;
            }
        }
    }

    private static bool IsHidden(Type owner, MemberInfo member) =>
        Visibility.IsHidden(owner, member)
        || Visibility.IsNeverByConvention(owner, member.Name)
        || Visibility.IsIgnoredByNamesake(member);

    /// <summary>The serializer's own conditions leave out only null and default values, which are no secret.</summary>
    private static Func<object, object?, bool>? AppConditionOf(JsonPropertyInfo property) =>
        property.ShouldSerialize?.Method.Module.Assembly == typeof(JsonSerializer).Assembly
            ? null
            : property.ShouldSerialize;

    /// <summary>A member's own condition takes the place of the one in the options.</summary>
    private Func<object, object?, bool>? DefaultConditionOf(JsonPropertyInfo property)
    {
        if (property.ShouldSerialize is { } isWritten)
        {
            return (owner, value) => !isWritten(owner, value);
        }

        var omitsDefaults = Options.DefaultIgnoreCondition == JsonIgnoreCondition.WhenWritingDefault;
        var zero = omitsDefaults ? Array.CreateInstance(property.PropertyType, 1).GetValue(0) : null;
        return zero is null ? null : (_, value) => zero.Equals(value);
    }

    private bool IsWritten(JsonPropertyInfo property)
    {
        if (property.Get is null || property.IsExtensionData)
        {
            return false;
        }

        return !IsDroppedAsReadOnly(property) && !Visibility.IsNever(property.ShouldSerialize?.Method);
    }

    /// <summary>
    /// The serializer writes a read-only collection even when it is told to ignore read-only properties.
    /// </summary>
    private bool IsDroppedAsReadOnly(JsonPropertyInfo property)
    {
        var type = property.PropertyType;
        var isCollection = type != typeof(string) && typeof(IEnumerable).IsAssignableFrom(type);
        var isReadOnly = property.Set is null;
        return Options.IgnoreReadOnlyProperties && isReadOnly && !isCollection;
    }

    private SerializerMember Describe(JsonTypeInfo owner, JsonPropertyInfo property)
    {
        var name = (property.AttributeProvider as MemberInfo)?.Name;
        var member = TypeModel.Of(owner.Type).Find(name ?? "");

        // The attribute's own converter, because the serializer wraps it for a nullable member and the wrapper looks
        // built in.
        var converter = SystemTextCodec.ConverterFrom(member?.Find<JsonConverterAttribute>(), property.PropertyType)
            ?? property.CustomConverter;
        var codec = new SystemTextCodec(
            Options,
            property.PropertyType,
            converter,
            property.NumberHandling ?? owner.NumberHandling
        );
        return new SerializerMember(name, property.Name, property.PropertyType, property.Get!, codec)
        {
            IsOutputOnly = member is not null && Visibility.IsOutputOnly(member),
            ShouldWrite = AppConditionOf(property),
            OmitsDefault = DefaultConditionOf(property),
        };
    }
}

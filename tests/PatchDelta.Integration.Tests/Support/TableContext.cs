using System.Reflection;
using System.Text;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Metadata.Builders;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;
using Newtonsoft.Json;
using Newtonsoft.Json.Serialization;

namespace PatchDelta.Tests;

/// <summary>
/// Maps a test's entity onto the table that the SQL store uses for it. What its attributes do not say comes from an
/// <see cref="IEntityTypeConfiguration{T}"/> among the tests.
/// </summary>
internal sealed class TableContext<T>(DbContextOptions<TableContext<T>> options) : DbContext(options)
    where T : class
{
    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        var entity = modelBuilder.Entity<T>().ToTable("things");
        var members = typeof(T).GetProperties();
        Array.ForEach(members, member => Map(entity, member));
        string[] keys = [.. members.Where(m => m.IsDefined(typeof(KeyAttribute))).Select(m => m.Name)];
        if (keys.Length > 0)
        {
            entity.HasKey(keys);
        }

        modelBuilder.ApplyConfigurationsFromAssembly(
            typeof(Thing).Assembly,
            typeof(IEntityTypeConfiguration<T>).IsAssignableFrom
        );
        NameColumns(entity.Metadata, "");
    }

    private static void NameColumns(IMutableTypeBase type, string prefix)
    {
        foreach (var property in type.GetProperties())
        {
            var given = property.PropertyInfo?.CustomAttributes.FirstOrDefault(a =>
                a.AttributeType == typeof(DeltaObjectAliasAttribute) || a.AttributeType == typeof(ColumnAttribute)
            );
            property.SetColumnName(
                given?.ConstructorArguments is [{ Value: string name }] ? name : prefix + SnakeCase(property.Name)
            );
        }

        foreach (var complex in type.GetComplexProperties())
        {
            NameColumns(complex.ComplexType, $"{prefix}{SnakeCase(complex.Name)}_");
        }
    }

    private static string SnakeCase(string name) => System.Text.Json.JsonNamingPolicy.SnakeCaseLower.ConvertName(name);

    private static void MapComplex(ComplexPropertyBuilder complex)
    {
        // EF Core tells a missing value from an empty one by a required member.
        var members = complex.Metadata.ComplexType.GetProperties().ToList();
        if (complex.Metadata.IsNullable && members.TrueForAll(member => member.IsNullable))
        {
            members[0].IsNullable = false;
        }
    }

    private void Map(EntityTypeBuilder<T> entity, PropertyInfo member)
    {
        var type = member.PropertyType;
        if (member.IsDefined(typeof(DeltaObjectJsonAttribute)))
        {
            entity
                .Property(type, member.Name)
                .HasConversion(typeof(JsonColumn<>).MakeGenericType(type))
                .HasMaxLength(-1) // EF Core would take a limit on the items for one on the text.
                .HasColumnType(Database.IsNpgsql() ? "jsonb" : null);
        }
        else if (type.IsDefined(typeof(ComplexTypeAttribute)))
        {
            MapComplex(entity.ComplexProperty(type, member.Name));
        }
        else if (type.IsGenericType && type.GetGenericTypeDefinition() == typeof(List<>))
        {
            entity.Ignore(member.Name);
        }
    }
}

/// <summary>An app's own converter for a JSON column. It has no comparer, as many have not.</summary>
internal sealed class JsonColumn<T>()
    : ValueConverter<T, string>(value => Write(Read(Write(value))), text => Read(text))
{
    // In a typed value it reads numbers as decimals, so it stores only the digits that it can read again.
    private static string Write(T value) => JsonConvert.SerializeObject(value, StoredMembers.Settings);

    private static T Read(string text) =>
        typeof(T) == typeof(JToken)
            ? (T)(object)StrictJson.Parse(Encoding.UTF8.GetBytes($$"""{"value":{{text}}}"""))["value"].DeepClone()
            : JsonConvert.DeserializeObject<T>(text, StoredMembers.Settings);
}

/// <summary>The same through System.Text.Json, for its own nodes and for keys in snake case.</summary>
internal sealed class SystemTextColumn<T>()
    : ValueConverter<T, string>(
        value => System.Text.Json.JsonSerializer.Serialize(value, Options),
        text => System.Text.Json.JsonSerializer.Deserialize<T>(text, Options)
    )
{
    private static readonly System.Text.Json.JsonSerializerOptions Options = new()
    {
        PropertyNamingPolicy = System.Text.Json.JsonNamingPolicy.SnakeCaseLower,
    };
}

/// <summary>Reads into fields, as EF Core does, and writes no default values.</summary>
internal sealed class StoredMembers : DefaultContractResolver
{
    public static readonly JsonSerializerSettings Settings = new()
    {
        ContractResolver = new StoredMembers(),
        DefaultValueHandling = DefaultValueHandling.Ignore,
        Converters = [new EnumNames()],
        EqualityComparer = ReferenceEqualityComparer.Instance,
        DateParseHandling = DateParseHandling.None,
        FloatParseHandling = FloatParseHandling.Decimal,
    };

    protected override JsonProperty CreateProperty(MemberInfo member, MemberSerialization memberSerialization)
    {
        var property = base.CreateProperty(member, memberSerialization);
        property.Writable |= member is PropertyInfo { CanWrite: true };
        if (
            member.DeclaringType.GetField(
                $"<{member.Name}>k__BackingField",
                BindingFlags.Instance | BindingFlags.NonPublic
            ) is
            { } field
        )
        {
            property.ValueProvider = new ReflectionValueProvider(field);
        }

        return property;
    }

    /// <summary>Reads an enum's name in snake case too.</summary>
    private sealed class EnumNames : JsonConverter
    {
        public override bool CanWrite => false;

        public override bool CanConvert(Type objectType) => objectType.IsEnum;

        public override object ReadJson(
            JsonReader reader,
            Type objectType,
            object? existingValue,
            JsonSerializer serializer
        ) => Enum.Parse(objectType, reader.Value.ToString().Replace("_", ""), ignoreCase: true);

        public override void WriteJson(JsonWriter writer, object? value, JsonSerializer serializer) =>
            throw new NotSupportedException("It only reads.");
    }
}

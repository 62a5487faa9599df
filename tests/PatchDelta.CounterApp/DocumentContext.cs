using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;
using Newtonsoft.Json.Linq;

namespace PatchDelta.CounterApp;

/// <summary>Maps <see cref="Wide"/> and <see cref="Typed"/> onto the SQL store's tables, with a converter for each document.</summary>
internal sealed class DocumentContext(DbContextOptions<DocumentContext> options) : DbContext(options)
{
    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder
            .Entity<Wide>()
            .ToTable("wide")
            .Property(w => w.Doc)
            .HasConversion(token => token!.ToString(Newtonsoft.Json.Formatting.None), text => JToken.Parse(text));

        var typed = modelBuilder.Entity<Typed>().ToTable("typed");
        foreach (var member in typeof(Typed).GetProperties().Where(p => p.Name != nameof(Typed.Id)))
        {
            typed.Property(member.Name).HasConversion(typeof(AsJson<>).MakeGenericType(member.PropertyType));
        }
    }

    private sealed class AsJson<T>()
        : ValueConverter<T, string>(
            value => JsonSerializer.Serialize(value, Stored.Options),
            text => JsonSerializer.Deserialize<T>(text, Stored.Options)!
        );

    /// <summary>Takes names in any letter case, and keeps the members that responses hide.</summary>
    private static class Stored
    {
        public static readonly JsonSerializerOptions Options = new()
        {
            PropertyNameCaseInsensitive = true,
            MaxDepth = 128,
            TypeInfoResolver = new DefaultJsonTypeInfoResolver { Modifiers = { KeepHidden } },
        };

        private static void KeepHidden(JsonTypeInfo type)
        {
            foreach (var property in type.Properties.Where(p => p.Get is null))
            {
                var member = type.Type.GetProperty(property.Name)!;
                property.Get = member.GetValue;
                property.Set = member.SetValue;
                property.ShouldSerialize = null;
            }
        }
    }
}

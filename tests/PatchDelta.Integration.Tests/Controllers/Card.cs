using System.Reflection;
using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Mvc.ApplicationParts;
using Microsoft.AspNetCore.Mvc.Controllers;
using Microsoft.EntityFrameworkCore;

namespace PatchDelta.Tests.Controllers;

[Table("things")]
public sealed class Card
{
    public const string Schema = """
        CREATE TABLE things (
            id int PRIMARY KEY, name varchar(20) NOT NULL UNIQUE, qty int NOT NULL CONSTRAINT ck_qty CHECK (qty < 100),
            credit int NOT NULL, owner varchar(20) NOT NULL, secret varchar(20));
        INSERT INTO things VALUES (1, 'first', 1, 0, 'ada', 's'), (2, 'second', 2, 0, 'ada', 's'), (3, 'third', 3, 0, 'bob', 's');
        """;

    public int Id { get; set; }

    [MinLength(2)]
    public string Name { get; set; } = "";

    public int Qty { get; set; }

    public int Credit { get; set; }

    public string Owner { get; set; } = "";

    [JsonIgnore]
    public string? Secret { get; set; }
}

public sealed record CardDto(int Id, [property: MinLength(2)] string Name, int Qty, int Credit);

internal sealed class CardContext(DbContextOptions<CardContext> options) : DbContext(options)
{
    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        foreach (var property in modelBuilder.Entity<Card>().Metadata.GetProperties())
        {
            property.SetColumnName(property.Name.ToLowerInvariant());
        }
    }
}

internal static class Mvc
{
    /// <summary>MVC with these controllers and no others.</summary>
    public static IMvcBuilder AddOnly(this IServiceCollection services, params Type[] controllers) =>
        services
            .AddControllers()
            .ConfigureApplicationPartManager(parts =>
            {
                parts.ApplicationParts.Clear();
                parts.FeatureProviders.Add(new Listed(controllers));
            });

    private sealed class Listed(Type[] controllers) : IApplicationFeatureProvider<ControllerFeature>
    {
        public void PopulateFeature(IEnumerable<ApplicationPart> parts, ControllerFeature feature) =>
            Array.ForEach(controllers, controller => feature.Controllers.Add(controller.GetTypeInfo()));
    }
}

using System.Text.Json;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;
using PatchDelta.AspNetCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.CounterApp;

/// <summary>The counters on EF Core, with one read-modify-write for each way of saving.</summary>
internal static class EfCoreCounters
{
    public static Task RunAsync(WebApplicationBuilder builder, Server server, string connectionString)
    {
        // EF Core logs each save that SavedByHandler() turns away as an error.
        builder.Logging.AddFilter("Microsoft.EntityFrameworkCore", LogLevel.Critical);
        builder.Services.AddDbContext<CounterContext>(o => o.UseServer(server, connectionString));
        builder.Services.AddDbContext<DocumentContext>(o => o.UseServer(server, connectionString));
        builder.Services.AddDbContext<BasketContext>(o => o.UseServer(server, connectionString));
        builder.Services.AddDbContext<TallyContext>(o => o.UseServer(server, connectionString));
        builder.Services.AddPatchDelta(options =>
        {
            options.UseDbContext<CounterContext>().UseDbContext<DocumentContext>().UseDbContext<BasketContext>();
            options.UseDbContext<TallyContext>();

            // The race is about lost writes, however slow the machine.
            options.LockTimeout = TimeSpan.FromMinutes(1);
        });
        var app = builder.Build();
        app.MapDocuments();
        app.MapBatches();
        app.MapBaskets();
        app.MapTallies();

        app.MapPatch("/increment/entity/{id}", (Patch<Counter> patch) =>
            {
                patch.Entity<Counter>().Total++;
                return patch.SaveAsync();
            })
            .WithPatchDelta<Counter>(c => c.Allow(x => x.Note));

        app.MapPatch("/increment/dto/{id}", (Patch<CounterDto> patch) =>
            {
                patch.Set(c => c.Total, patch.Original.Total + 1);
                return patch.SaveAsync();
            })
            .WithPatchDelta<CounterDto>(c => c.Allow(x => x.Note).From<Counter>(x => new CounterDto(x.Note, x.Total)));

        app.MapPatch("/increment/handler/{id}", async (int id, Patch<Counter> patch, CounterContext db) =>
            {
                var counter = await db.Set<Counter>().SingleAsync(c => c.Id == id);
                counter.Note = patch.Updated.Note;
                counter.Total = patch.Original.Total + 1;
                await db.SaveChangesAsync();
                return PatchResults.Ok(counter);
            })
            .WithPatchDelta<Counter>(c => c.SavedByHandler().Allow(x => x.Note));

        return app.RunAsync();
    }

    private sealed record CounterDto(string? Note, int Total);

    private sealed class CounterContext(DbContextOptions<CounterContext> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            var counter = modelBuilder.Entity<Counter>();
            counter.Property(c => c.Id).HasColumnName("id");
            counter.Property(c => c.Note).HasColumnName("note");
            counter.Property(c => c.Total).HasColumnName("total");

            var sheet = modelBuilder.Entity<Sheet>();
            sheet.Property(s => s.Id).HasColumnName("id");
            sheet.Property(s => s.Words).HasColumnName("words");
            AsJson(sheet.Property(s => s.Items).HasColumnName("items"));
            AsJson(sheet.Property(s => s.Grid).HasColumnName("grid"));
        }

        private static void AsJson<T>(PropertyBuilder<T> property)
        {
            property.HasConversion(
                value => JsonSerializer.Serialize(value, JsonSerializerOptions.Default),
                text => JsonSerializer.Deserialize<T>(text, JsonSerializerOptions.Default)!
            );
        }
    }
}

using System.ComponentModel.DataAnnotations;
using System.ComponentModel.DataAnnotations.Schema;
using Microsoft.EntityFrameworkCore;
using PatchDelta.AspNetCore;

namespace PatchDelta.CounterApp;

[Table("tallies")]
public sealed class Tally
{
    [Key, Column("name")]
    public string Name { get; set; } = "";

    [Column("note")]
    public string? Note { get; set; }

    [Column("total")]
    public int Total { get; set; }
}

internal sealed class TallyContext(DbContextOptions<TallyContext> options) : DbContext(options)
{
    public DbSet<Tally> Tallies => Set<Tally>();
}

/// <summary>A counter that its first patch creates. It is the same on either store.</summary>
internal static class Tallies
{
    public static void MapTallies(this WebApplication app)
    {
        var calls = 0;
        app.MapGet("/tally-calls", () => calls);
        app.MapPatch("/tallies/{name}", async (Patch<Tally> patch) =>
            {
                Interlocked.Increment(ref calls);

                // The other process gets time to find the key missing too.
                await Task.Delay(patch.IsNew ? 50 : 0);
                patch.Set(t => t.Total, patch.Original.Total + 1);
                return await patch.SaveAsync();
            })
            .WithPatchDelta<Tally>(tally => tally.CreateIfMissing().Allow(t => t.Note));
    }
}

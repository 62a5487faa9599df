using System.ComponentModel.DataAnnotations.Schema;

namespace PatchDelta.CounterApp;

[Table("sheets")]
public sealed class Sheet
{
    public int Id { get; set; }

    public string? Words { get; set; }

    [DeltaObjectJson]
    public List<Row>? Items { get; set; }

    [DeltaObjectJson]
    public List<List<int>>? Grid { get; set; }
}

/// <summary>The batches, which are the same on either store.</summary>
internal static class BatchEndpoints
{
    public static void MapBatches(this WebApplication app)
    {
        var increments = app.MapGroup("/increments")
            .WithPatchDelta<Counter>(c =>
                c.Allow(x => x.Note).BeforeSave(patch => patch.Set(x => x.Total, patch.Original.Total + 1))
            );
        increments.MapPatchDelta<Counter>("/{id}", _ => { });
        increments.MapPatchDeltaBatch<Counter>("", _ => { });

        app.MapPatchDeltaBatch<Sheet>("/sheets", sheet => sheet.AllowAll().Audit());
        app.MapGet("/allocated", () => GC.GetTotalAllocatedBytes(precise: true));
    }
}

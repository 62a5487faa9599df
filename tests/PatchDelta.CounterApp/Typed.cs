using System.Collections.Immutable;
using System.ComponentModel.DataAnnotations;
using System.Text.Json.Serialization;

namespace PatchDelta.CounterApp;

/// <summary>Has the typed documents in which a small body can cost the most.</summary>
public sealed record Typed(
    int Id,
    [property: DeltaObjectJson] List<Row>? Items,
    [property: DeltaObjectJson] Dictionary<string, Padded>? Padded,
    [property: DeltaObjectJson] Branch? Tree,
    [property: DeltaObjectJson] List<Pair>? Pairs,
    [property: DeltaObjectJson] List<List<int>>? Grid,
    [property: DeltaObjectJson] List<Cell>? Cells,
    [property: DeltaObjectJson] HashSet<long>? Numbers,
    [property: DeltaObjectJson] ImmutableHashSet<long>? Frozen
);

public sealed record Row(int A, int B, int C, int D, int E, int F, int G, int H, int I, int J);

public sealed record Cell(int A);

public sealed class Padded
{
    public IReadOnlyList<int> Slots { get; set; } = new int[1000];
}

public sealed record Branch(
    [StringLength(20)] string? Name,
    List<int>? Numbers,
    List<Branch>? Kids,
    [property: JsonIgnore] string? Secret
);

/// <summary>The runtime hashes such a struct by its first field alone.</summary>
#pragma warning disable CA1815 // It has no equality of its own on purpose.
public struct Pair
#pragma warning restore CA1815
{
    public string? Kind { get; set; }

    public int Value { get; set; }
}

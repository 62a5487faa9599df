using Newtonsoft.Json.Linq;

namespace PatchDelta.CounterApp;

/// <summary>Has enough columns for a million different UPDATEs.</summary>
public sealed record Wide(
    int Id,
    string? Words,
    decimal? Price,
    [property: DeltaObjectJson] JToken? Doc,
    int A,
    int B,
    int C,
    int D,
    int E,
    int F,
    int G,
    int H,
    int I,
    int J,
    int K,
    int L,
    int M,
    int N,
    int O,
    int P,
    int Q,
    int R,
    int S,
    int T
);

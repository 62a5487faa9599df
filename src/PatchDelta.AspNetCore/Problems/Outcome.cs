using System.Diagnostics.CodeAnalysis;

namespace PatchDelta.AspNetCore.Problems;

/// <summary>What a step found, or why it refuses the request.</summary>
internal readonly struct Outcome<T>
    where T : class
{
    private Outcome(T? value, ProblemResult? refusal)
    {
        Value = value;
        Refusal = refusal;
    }

    public T? Value { get; }

    public ProblemResult? Refusal { get; }

    [MemberNotNullWhen(true, nameof(Refusal))]
    [MemberNotNullWhen(false, nameof(Value))]
    public bool IsRefused => Refusal is not null;

    public static implicit operator Outcome<T>(T value) => new(value, null);

    public static implicit operator Outcome<T>(ProblemResult refusal) => new(null, refusal);
}

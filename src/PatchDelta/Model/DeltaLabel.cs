namespace PatchDelta.Model;

/// <summary>
/// All of a delta but its two values. Each property has one that its deltas share, which keeps a delta at three
/// references.
/// </summary>
internal sealed record DeltaLabel(string Name, string? Alias)
{
    public static readonly DeltaLabel Empty = new("", null);

    /// <summary>The new value was read from an object, so it has been through its member's setter.</summary>
    public bool IsSettled { get; init; }

    public ValueConversionStatus Status { get; init; }

    public string? ErrorCode { get; init; }

    public string? ErrorMessage { get; init; }

    public string? ErrorPointer { get; init; }

    public string? OriginalText { get; init; }

    public string? NewText { get; init; }
}

namespace PatchDelta.Shapes;

/// <summary>A member as a serializer sees it.</summary>
/// <param name="OwnName">Its name in C#, if it has one.</param>
/// <param name="Name">Its name in JSON.</param>
/// <param name="Type">Its declared type.</param>
/// <param name="Get">Reads it, also where it is a field.</param>
/// <param name="Codec">Writes its values, and reads them where the app has a converter.</param>
internal sealed record SerializerMember(
    string? OwnName,
    string Name,
    Type Type,
    Func<object, object?> Get,
    SerializerCodec Codec
)
{
    /// <summary>Further names that it is read by.</summary>
    public IReadOnlyList<string> OtherNames { get; init; } = [];

    public bool IsOutputOnly { get; init; }

    /// <summary>The serializer's condition for writing it, given its owner and its value.</summary>
    public Func<object, object?, bool>? ShouldWrite { get; init; }

    /// <summary>Whether the serializer leaves this value out for being the member's default.</summary>
    public Func<object, object?, bool>? OmitsDefault { get; init; }
}

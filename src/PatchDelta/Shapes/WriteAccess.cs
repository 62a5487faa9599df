namespace PatchDelta.Shapes;

/// <summary>What a client may write at one place in an entity, and below it.</summary>
internal sealed class WriteAccess
{
    /// <summary>The value, and each nested member that is open by its own declaration.</summary>
    public static readonly WriteAccess All = new(canWrite: true, null);

    public static readonly WriteAccess None = new(canWrite: false, null);

    /// <summary>Every member that has storage: for reading what the database holds.</summary>
    public static readonly WriteAccess Trusted = new(canWrite: true, null);

    /// <summary>The caller reads the member by itself, so the engine passes over whatever is sent for it.</summary>
    public static readonly WriteAccess Skipped = new(canWrite: false, null);

    private readonly WriteAccess?[]? _members;

    /// <param name="canWrite">
    /// Whether members that <paramref name="members"/> does not name follow their own declaration, or are closed.
    /// </param>
    /// <param name="members">By <see cref="JsonField.Index"/>.</param>
    public WriteAccess(bool canWrite, WriteAccess?[]? members)
    {
        _members = members;
        CanWrite = canWrite;
        var closesMember = members?.Any(m => m is { CanReplace: false }) == true;
        CanReplace = canWrite && !closesMember;
    }

    public bool CanWrite { get; }

    /// <summary>Whether the value may be cleared as a whole, which no member that is closed by name allows.</summary>
    public bool CanReplace { get; }

    /// <summary>Whether clearing the object may take its hidden and read-only values along.</summary>
    public bool ClearsGuarded { get; init; }

    /// <summary>The allow-list says something of the members inside it.</summary>
    public bool NamesMembers => _members is not null;

    public bool IsClosed => !CanWrite && _members is null;

    /// <summary>For the items of a list or a dictionary, which are written as a whole or not at all.</summary>
    public WriteAccess Items => this == Trusted ? Trusted : All;

    public WriteAccess For(JsonField field)
    {
        if (_members?[field.Index] is { } named)
        {
            return named;
        }

        if (this == Trusted)
        {
            return field.IsStored ? Trusted : None;
        }

        return CanWrite && field.IsOpen ? All : None;
    }
}

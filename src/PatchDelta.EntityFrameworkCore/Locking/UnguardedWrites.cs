namespace PatchDelta.EntityFrameworkCore.Locking;

/// <summary>
/// Whether a request may have written outside the transactions that its <see cref="WriteGuard"/> sees. A row that has
/// changed may then be the handler's own work, and is no reason to refuse the patch.
/// </summary>
internal sealed class UnguardedWrites
{
    private static readonly AsyncLocal<UnguardedWrites?> Ambient = new();

    private bool _hasWritten;
    private int _opensByApp;

    /// <summary>The running request's, for its other contexts.</summary>
    public static UnguardedWrites? Current => Ambient.Value;

    /// <summary>The app opens the context's connection by itself only to run SQL that EF Core does not see.</summary>
    public bool MayExist => _hasWritten || _opensByApp > 0;

    /// <summary>It is <see cref="Current"/> until the asynchronous method that is calling this returns.</summary>
    public static UnguardedWrites Begin() => Ambient.Value = new UnguardedWrites();

    public void NoteWrite() => _hasWritten = true;

    /// <summary>The guarded context's connection has opened, whoever asked.</summary>
    public void NoteOpen() => _opensByApp++;

    /// <summary>It was EF Core that asked.</summary>
    public void NoteOpenByContext() => _opensByApp--;

    /// <summary>For when none of them has changed the row.</summary>
    public void Clear() => (_hasWritten, _opensByApp) = (false, 0);
}

namespace PatchDelta.AspNetCore.Stores;

/// <summary>Stops a handler that goes on to commit its own transaction after the patch was refused. The client gets that refusal.</summary>
internal sealed class SaveRefusedException()
    : InvalidOperationException(
        "The transaction was rolled back, because patch.SaveAsync() failed. Return its result instead of committing."
    );

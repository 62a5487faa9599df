using Microsoft.EntityFrameworkCore.Storage;

namespace PatchDelta.EntityFrameworkCore.Locking;

/// <summary>
/// A retrying strategy refuses a transaction that it does not run itself, and running one would replay the handler. So
/// a patch stands in for a strategy that never retries, and a transient error is a 503 for the client to send again.
/// </summary>
internal sealed class NoRetries : ExecutionStrategy
{
    private NoRetries(DbContext context)
        : base(context, maxRetryCount: 0, TimeSpan.Zero) { }

    /// <summary>Lasts until the asynchronous method that is calling it returns.</summary>
    public static void Enter(DbContext context)
    {
        if (Current is null && context.Database.CreateExecutionStrategy().RetriesOnFailure)
        {
            Current = new NoRetries(context);
        }
    }

    protected override bool ShouldRetryOn(Exception exception) => false;
}

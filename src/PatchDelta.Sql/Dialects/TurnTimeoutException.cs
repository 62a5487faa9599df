using System.Data.Common;

namespace PatchDelta.Sql.Dialects;

/// <summary>A wait outlasted the lock time-out. It is no driver's error, so EF Core does not retry it.</summary>
internal sealed class TurnTimeoutException()
    : DbException(
        "The database's write lock did not become free within options.LockTimeout. Try again, or increase the timeout."
    )
{
    public override bool IsTransient => true;
}

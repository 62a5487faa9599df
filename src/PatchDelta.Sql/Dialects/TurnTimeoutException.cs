using System.Data.Common;

namespace PatchDelta.Sql.Dialects;

/// <summary>A wait in the process, rather than in the database, outlasted the lock time-out.</summary>
internal sealed class TurnTimeoutException()
    : DbException("The database's write lock was not free within the lock time-out.")
{
    public override bool IsTransient => true;
}

using System.Data;
using PatchDelta.Writes;

namespace PatchDelta.Sql.Statements;

/// <summary>For the public methods that throw where an endpoint answers.</summary>
internal static class StoreFailures
{
    public static Exception ToException(this StoreFailure failure) =>
        failure.Faults is [var (member, problem), ..]
            ? new UnstorableValueException(member.Length == 0 ? null : member, problem.Message)
            : new DBConcurrencyException("The row has been changed or deleted since it was read. Read it again.");
}

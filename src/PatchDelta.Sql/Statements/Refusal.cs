using System.Data;
using PatchDelta.Model;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

namespace PatchDelta.Sql.Statements;

/// <summary>Why a write did not happen, in words that a client may see.</summary>
/// <param name="IsConflict">It clashes with other data, rather than being invalid in itself.</param>
/// <param name="Faults">Each with its member, where that is known.</param>
internal sealed record Refusal(bool IsConflict, (MemberPath? Member, Problem Problem)[] Faults)
{
    /// <summary>The row is gone, has another version, or the database passed over the UPDATE.</summary>
    public static readonly Refusal Stale = new(IsConflict: true, []);

    public static Refusal Of(Refusal? earlier, ColumnMap column, Problem problem) =>
        new(IsConflict: false, [.. earlier?.Faults ?? [], (column.Path, problem)]);

    public Exception ToException() =>
        Faults is [var (member, problem), ..]
            ? new UnstorableValueException(member?.Name, problem.Message)
            : new DBConcurrencyException("The row has been changed or deleted since it was read. Read it again.");
}

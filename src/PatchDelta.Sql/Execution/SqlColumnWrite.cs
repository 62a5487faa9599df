using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;
using PatchDelta.Writes;

namespace PatchDelta.Sql.Execution;

/// <summary>One assignment of an UPDATE, in the gate's terms.</summary>
/// <param name="assignment">The column and its value.</param>
/// <param name="dialect">The database.</param>
/// <param name="before">The row before the UPDATE.</param>
/// <param name="after">The row as it was last read.</param>
internal sealed class SqlColumnWrite(Assignment assignment, Dialect dialect, StoredRow before, StoredRow after)
    : ColumnWrite
{
    public override string Member => Column.Path.Name;

    public override IEnumerable<string> Names => [Column.Name];

    public override object? StoredForm => assignment.Stored;

    public override bool IsTooLong => Column.Facts is { } facts && ColumnFit.IsTooLong(assignment.Stored, facts);

    public override int? ExceededLength =>
        IsTooLong && assignment.Value is string text && text.Equals(assignment.Stored) ? Column.Facts?.Length : null;

    public override bool HasChanged => RawValues.Differ(before[Column].Raw, after[Column].Raw);

    public override bool IsExact =>
        !after[Column].IsUnreadable && Column.Codec.Same(assignment.Value, after[Column].Value);

    public override ColumnOutcome Outcome
    {
        get
        {
            // What a Dapper handler sent is not known, so nothing explains another value.
            var outcome = StoredValueCheck.Of(assignment, after[Column], dialect);
            var isUnexplained = outcome == ColumnOutcome.Kept && assignment.Stored is TypeHandlerValue && !IsExact;
            return isUnexplained ? ColumnOutcome.Replaced : outcome;
        }
    }

    private ColumnMap Column => assignment.Column;
}

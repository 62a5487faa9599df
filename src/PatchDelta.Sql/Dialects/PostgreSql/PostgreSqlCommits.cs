using System.Data.Common;
using PatchDelta.Sql.Codecs;
using PatchDelta.Values;

namespace PatchDelta.Sql.Dialects.PostgreSql;

/// <summary>After an error, PostgreSQL skips the rest of a command, and so its COMMIT.</summary>
internal sealed class PostgreSqlCommits : CommitRules
{
    // SQL has no statement that raises an error, so this text is cast to a number. The error quotes it in any language.
    private const string NotHeld = "the row does not hold the values that were sent";

    private const string Setting = "'patchdelta.held'";
    private const string Held = $"current_setting({Setting}, true)";

    // A number with more digits, trailing zeros included, may not fit a decimal when it is read.
    private const int DecimalDigits = 28;

    public override bool Keeps(object stored, ColumnFacts column) =>
        !column.IsArray
        && (stored, column.Type) switch
        {
            (string text, "text" or "varchar") => !(text.Length > column.Length),
            (decimal number, "numeric") => KeepsDigits(number, column),
            (bool, "bool") or (double, "float8") or (float, "float4") or (Guid, "uuid") => true,
            (DateOnly, "date") or (DateTime, "timestamp" or "timestamptz") or (DateTimeOffset, "timestamptz") => true,
            (_, "int2" or "int4" or "int8") => Scalars.IsInteger(stored.GetType()),
            _ => false,
        };

    public override string Holds(string quoted, string parameter, ColumnFacts column) =>
        column.Family == ColumnFamily.Text ? $"{quoted} COLLATE \"C\" = @{parameter}" : $"{quoted} = @{parameter}";

    /// <summary>
    /// Each row that is read adds a "t" or an "f" to a setting that lasts as long as the transaction. That is cheaper to
    /// plan than a second query of the table, or than an outer join that would also give a row where none is found.
    /// </summary>
    public override string ReadAndCommit(string columns, string table, string where, string condition) =>
        $"SELECT {columns}, set_config({Setting}, concat({Held}, {condition}), true) FROM {table} WHERE {where}; "
        + $"SELECT (CASE {Held} WHEN 't' THEN '1' ELSE '{NotHeld}' END)::int; COMMIT";

    public override bool MeansNotHeld(DbException error) =>
        error.SqlState == "22P02" && error.Message.Contains(NotHeld, StringComparison.Ordinal);

    private static bool KeepsDigits(decimal number, ColumnFacts column) =>
        column.Digits switch
        {
            null => true,
            { Precision: <= DecimalDigits, Scale: >= 0 and <= DecimalDigits and var scale } => decimal.Round(
                number,
                scale
            ) == number,
            _ => false,
        };
}

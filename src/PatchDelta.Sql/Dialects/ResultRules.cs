using System.Data.Common;

namespace PatchDelta.Sql.Dialects;

/// <summary>What <see cref="ResultRules.AfterUpdate"/> found.</summary>
internal readonly record struct UpdateReport(int? Rows, Failure? Failure);

/// <summary>What one database tells of a statement that it ran, besides the rows.</summary>
internal abstract class ResultRules
{
    /// <summary>A query that follows each UPDATE, with its semicolon.</summary>
    public virtual string AfterUpdate => "";

    public virtual ValueTask<UpdateReport> ReadAfterUpdateAsync(
        DbDataReader reader,
        CancellationToken cancellationToken
    ) => default;
}

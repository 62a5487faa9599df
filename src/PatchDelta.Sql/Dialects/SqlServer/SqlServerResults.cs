using System.Data;
using System.Data.Common;

namespace PatchDelta.Sql.Dialects.SqlServer;

/// <summary>What SQL Server tells of a statement that it ran.</summary>
internal sealed class SqlServerResults : ResultRules
{
    private const string CountName = "patchdelta_rows";

    /// <summary>The driver's own count includes what triggers touch, and is -1 under NOCOUNT.</summary>
    public override string AfterUpdate => $"SELECT @@ROWCOUNT AS {CountName}; ";

    /// <summary>OUTPUT fails on a table with triggers.</summary>
    public override bool ReturnsAnyKey => false;

    public override string WithGeneratedKey(string insert, string column) =>
        $"{insert}; {AfterUpdate}SELECT CAST(SCOPE_IDENTITY() AS bigint); ";

    public override async ValueTask<UpdateReport> ReadAfterUpdateAsync(
        DbDataReader reader,
        CancellationToken cancellationToken
    )
    {
        // What a trigger selects comes first.
        while (reader.FieldCount != 1 || reader.GetName(0) != CountName)
        {
            if (!await reader.NextResultAsync(cancellationToken).ConfigureAwait(false))
            {
                throw new InvalidOperationException(
                    "SQL Server did not return the number of rows that the UPDATE changed."
                );
            }
        }

        var rows = await reader.ReadAsync(cancellationToken).ConfigureAwait(false) ? reader.GetInt32(0) : 0;
        _ = await reader.NextResultAsync(cancellationToken).ConfigureAwait(false);
        return new UpdateReport(rows, null);
    }

    public override CommandBehavior DescribeBehavior => CommandBehavior.KeyInfo;

    public override string RedirectQuery =>
        """
            SELECT COUNT(*) FROM sys.triggers
            WHERE parent_id = OBJECT_ID(@quoted) AND is_instead_of_trigger = 1 AND is_disabled = 0
                AND OBJECTPROPERTY(object_id, 'ExecIsUpdateTrigger') = 1
            """;
}

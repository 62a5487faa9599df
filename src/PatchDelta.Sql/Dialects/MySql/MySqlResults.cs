using System.Data.Common;
using System.Globalization;

namespace PatchDelta.Sql.Dialects.MySql;

/// <summary>What MySQL tells of a statement that it ran.</summary>
internal sealed class MySqlResults : ResultRules
{
    /// <summary>Outside strict mode the server cuts or clamps a value and only warns.</summary>
    public override string AfterUpdate => "SHOW WARNINGS; ";

    public override bool ReturnsAnyKey => false;

    public override string WithGeneratedKey(string insert, string column) =>
        $"{insert}; {AfterUpdate}SELECT LAST_INSERT_ID(); ";

    public override async ValueTask<UpdateReport> ReadAfterUpdateAsync(
        DbDataReader reader,
        CancellationToken cancellationToken
    )
    {
        var failure = await ReadWarningsAsync(reader, cancellationToken).ConfigureAwait(false);
        _ = await reader.NextResultAsync(cancellationToken).ConfigureAwait(false);
        return new UpdateReport(null, failure);
    }

    public override async ValueTask<DatabaseError?> ReadWarningsAsync(
        DbDataReader reader,
        CancellationToken cancellationToken
    )
    {
        DatabaseError? failure = null;
        await reader.SkipToRowsAsync(cancellationToken).ConfigureAwait(false);
        while (await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            // Rounding to a column's scale is a note, not a warning.
            if (reader.GetString(0) != "Note")
            {
                var number = Convert.ToInt32(reader.GetValue(1), CultureInfo.InvariantCulture);
                failure ??= MySqlErrors.Classify(number, reader.GetString(2));
            }
        }

        return failure;
    }

    public override string IsTableQuery =>
        "SELECT count(*) FROM information_schema.tables WHERE table_schema = @schema AND table_name = @name AND table_type <> 'VIEW'";

    public override bool CountsOnlyChangedRows(DbConnection connection)
    {
        var settings = new DbConnectionStringBuilder { ConnectionString = connection.ConnectionString };
        if (
            !settings.TryGetValue("UseAffectedRows", out var value)
            && !settings.TryGetValue("Use Affected Rows", out value)
        )
        {
            return false;
        }

        return value.ToString()?.ToUpperInvariant() is "TRUE" or "YES";
    }
}

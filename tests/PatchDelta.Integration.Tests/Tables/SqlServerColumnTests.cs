using System.Data;
using Microsoft.Data.SqlClient;
using Microsoft.SqlServer.TransactSql.ScriptDom;

namespace PatchDelta.Tests;

/// <summary>What is sent to SQL Server once it has described a table. No server runs: the answers are scripted.</summary>
[SqlStoreOnly("It checks the parameters that the SQL store sends.")]
public class SqlServerColumnTests
{
    private static readonly DateTime Stamp = new(2024, 3, 5, 10, 0, 0, 3, DateTimeKind.Unspecified);
    private static readonly Ticket Stored = new("A1", Stamp, "old", Stamp, Stamp, Stage.Done);

    [Fact]
    public async Task Keys_and_versions_go_as_their_columns_types()
    {
        await using var connection = Connect(Stored with { Title = "new" });

        await UpdateAsync(connection, Stored with { Title = "new" });

        var update = connection.Commands[^1].Parameters;
        Assert.Equal((SqlDbType.VarChar, 12), (update["k0"].SqlDbType, update["k0"].Size));
        Assert.Equal((SqlDbType.DateTime, Stamp), (update["k1"].SqlDbType, (DateTime)update["k1"].Value));
        Assert.All(connection.Commands, Parses);
    }

    [Theory]
    [InlineData("中", SqlDbType.NVarChar, 12)]
    [InlineData("longer than the column", SqlDbType.VarChar, -1)]
    public async Task A_key_is_never_changed_to_fit_its_column(string key, SqlDbType type, int size)
    {
        await using var connection = Connect(Stored);

        await NewTable().FindAsync(connection, key);

        var parameter = connection.Commands[^1].Parameters["k0"];
        Assert.Equal((type, size, key), (parameter.SqlDbType, parameter.Size, (string)parameter.Value));
    }

    [Fact]
    public async Task A_time_is_cut_to_what_its_column_keeps()
    {
        var late = new DateTime(2025, 12, 31, 23, 59, 59, 999, DateTimeKind.Unspecified);
        var cut = Stored with { Due = late.AddMilliseconds(-2), Seen = late.AddMilliseconds(-999) };
        await using var connection = Connect(cut);

        await UpdateAsync(connection, Stored with { Due = late, Seen = late });

        var update = connection.Commands[^1].Parameters;
        Assert.Equal((SqlDbType.DateTime, cut.Due), (update["p0"].SqlDbType, (DateTime)update["p0"].Value));
        Assert.Equal((SqlDbType.DateTime2, cut.Seen), (update["p1"].SqlDbType, (DateTime)update["p1"].Value));
    }

    [Fact]
    public async Task Letters_that_a_padded_column_loses_are_refused()
    {
        await using var connection = Connect(Stored with { Title = "??" });

        await Assert.ThrowsAsync<UnstorableValueException>(() =>
            UpdateAsync(connection, Stored with { Title = "中文 " })
        );
    }

    [Fact]
    public async Task The_table_is_described_once()
    {
        await using var connection = Connect(Stored);
        var table = NewTable();
        await table.FindAsync(connection, "A1");
        connection.Commands.Clear();

        await table.FindAsync(connection, "A1");

        Assert.Single(connection.Commands);
    }

    private static SqlTable<Ticket> NewTable() => new(new SqlOptions { Dialect = SqlDialect.SqlServer });

    private static Task<Ticket> UpdateAsync(RecordingConnection connection, Ticket changed) =>
        NewTable().UpdateAsync(connection, Stored, Stored.GetDeltaObjects(changed));

    private static void Parses(SqlCommand command)
    {
        new TSql130Parser(initialQuotedIdentifiers: true).Parse(new StringReader(command.CommandText), out var errors);
        Assert.Empty(errors);
    }

    private static RecordingConnection Connect(Ticket after) =>
        new(sql =>
            sql switch
            {
                _ when sql.Contains("sys.columns", StringComparison.Ordinal) =>
                [
                    Rows(
                        ["Id", "varchar", 12, 0, false, 1],
                        ["Version", "datetime", 8, 3, false, 1],
                        ["Title", "char", 10, 0, true, 1],
                        ["Due", "datetime", 8, 3, true, 1],
                        ["Seen", "datetime2", 6, 0, true, 1],
                        ["Stage", "nvarchar", 40, 0, true, 1]
                    ),
                ],
                _ when sql.Contains("NOLOCK", StringComparison.Ordinal) => [Rows(["DONE"])],
                _ when sql.Contains("@@ROWCOUNT", StringComparison.Ordinal) => [OneRowCounted(), RowOf(after)],
                _ => [RowOf(Stored)],
            }
        );

    private static DataTable OneRowCounted()
    {
        var count = Rows([1]);
        count.Columns[0].ColumnName = "patchdelta_rows";
        return count;
    }

    private static DataTable RowOf(Ticket ticket) =>
        Rows([ticket.Id, ticket.Version, ticket.Title, ticket.Due, ticket.Seen, "DONE"]);

    private static DataTable Rows(params object[][] rows)
    {
        var table = new DataTable();
        Array.ForEach(rows[0], value => table.Columns.Add(null, value.GetType()));
        Array.ForEach(rows, row => table.Rows.Add(row));
        return table;
    }

    private sealed record Ticket(
        string Id,
        [property: Timestamp] DateTime Version,
        string Title,
        DateTime Due,
        DateTime Seen,
        Stage Stage
    );
}

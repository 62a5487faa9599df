using System.Data;
using Microsoft.Data.SqlClient;
using static PatchDelta.Tests.ScriptedSqlServer;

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
    public async Task A_guid_key_over_text_goes_as_that_text_in_either_case()
    {
        var id = Guid.NewGuid();
        await using var connection = ConnectToKey("varchar", 36);

        await new SqlTable<Keyed<Guid>>(SqlDialect.SqlServer).FindAsync(connection, id);

        Assert.Equal(
            [(SqlDbType.VarChar, id.ToString().ToUpperInvariant()), (SqlDbType.VarChar, id.ToString())],
            connection.Commands[^1].Parameters.Cast<SqlParameter>().Select(p => (p.SqlDbType, (string)p.Value))
        );
    }

    [Theory]
    [InlineData("uniqueidentifier")]
    [InlineData("int")]
    [InlineData("date")]
    public async Task A_text_key_is_cast_to_its_columns_type_in_a_way_that_cannot_fail(string type)
    {
        await using var connection = ConnectToKey(type, 16);

        Assert.Null(await new SqlTable<Keyed<string>>(SqlDialect.SqlServer).FindAsync(connection, "abc"));

        Assert.EndsWith($"[Id] = TRY_CAST(@k0 AS {type})", connection.Commands[^1].CommandText);
        Assert.All(connection.Commands, Parses);
    }

    [Fact]
    public async Task A_text_key_that_is_no_number_is_not_sent_to_a_decimal_column()
    {
        await using var connection = ConnectToKey("numeric", 9);

        Assert.Null(await new SqlTable<Keyed<string>>(SqlDialect.SqlServer).FindAsync(connection, "abc"));

        Assert.Contains("sys.columns", Assert.Single(connection.Commands).CommandText);
    }

    [Fact]
    public async Task A_column_that_the_server_fills_is_named_when_a_patch_sets_it()
    {
        await using var connection = new RecordingConnection(sql =>
            sql switch
            {
                _ when sql.Contains("sys.columns", StringComparison.Ordinal) =>
                [
                    Rows(["Id", "int", 4, 0, false, 1, 0, 0, 0], ["Title", "nvarchar", 20, 0, true, 1, 1, 0, 0]),
                ],
                _ when sql.Contains("@@ROWCOUNT", StringComparison.Ordinal) => throw new ServerError(271, ""),
                _ => [Rows([1, "old"])],
            }
        );
        var row = new Keyed<int>(1, "old");

        var error = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            new SqlTable<Keyed<int>>(SqlDialect.SqlServer).UpdateAsync(
                connection,
                row,
                row.GetDeltaObjects(row with { Title = "new" })
            )
        );

        Assert.Contains("computes the column 'Title'", error.Message);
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

    private static RecordingConnection Connect(Ticket after) =>
        new(sql =>
            sql switch
            {
                _ when sql.Contains("sys.columns", StringComparison.Ordinal) =>
                [
                    Rows(
                        ["Id", "varchar", 12, 0, false, 1, 0, 0, 0],
                        ["Version", "datetime", 8, 3, false, 1, 0, 0, 0],
                        ["Title", "char", 10, 0, true, 1, 0, 0, 0],
                        ["Due", "datetime", 8, 3, true, 1, 0, 0, 0],
                        ["Seen", "datetime2", 6, 0, true, 1, 0, 0, 0],
                        ["Stage", "nvarchar", 40, 0, true, 1, 0, 0, 0]
                    ),
                ],
                _ when sql.Contains("@@LOCK_TIMEOUT", StringComparison.Ordinal) => [Rows([0])],
                _ when sql.Contains("NOLOCK", StringComparison.Ordinal) => [Rows(["DONE"])],
                _ when sql.Contains("@@ROWCOUNT", StringComparison.Ordinal) => [OneRowCounted(), RowOf(after)],
                _ => [RowOf(Stored)],
            }
        );

    private static RecordingConnection ConnectToKey(string type, int bytes) =>
        new(sql =>
            sql.Contains("sys.columns", StringComparison.Ordinal)
                ? [Rows(["Id", type, bytes, 2, false, 1, 0, 0, 0], ["Title", "nvarchar", 20, 0, true, 1, 0, 0, 0])]
                : [new DataTable()]
        )
        {
            // What is learnt of a table is kept for each connection string.
            ConnectionString = $"Database={type}",
        };

    private static DataTable OneRowCounted()
    {
        var count = Rows([1]);
        count.Columns[0].ColumnName = "patchdelta_rows";
        return count;
    }

    private static DataTable RowOf(Ticket ticket) =>
        Rows([ticket.Id, ticket.Version, ticket.Title, ticket.Due, ticket.Seen, "DONE"]);

    [Table("keyed")]
    private sealed record Keyed<T>(T Id, string Title);

    private sealed record Ticket(
        string Id,
        [property: Timestamp] DateTime Version,
        string Title,
        DateTime Due,
        DateTime Seen,
        Stage Stage
    );
}

using System.Data;
using System.Data.Common;
using Microsoft.Data.SqlClient;
using static PatchDelta.Tests.ScriptedSqlServer;

namespace PatchDelta.Tests;

/// <summary>How SQL Server's answers are taken, from a scripted connection.</summary>
[SqlStoreOnly("Its scripted connection answers the SQL store's statements.")]
public class SqlServerErrorTests
{
    private static readonly Item Original = new(1, 1);

    [Theory]
    [InlineData(547, "The UPDATE statement conflicted with the FOREIGN KEY constraint \"FK_CHECKOUT\".", 409)]
    [InlineData(547, "The UPDATE statement conflicted with the REFERENCE constraint \"FK CHECK\".", 409)]
    [InlineData(547, "The UPDATE statement conflicted with the CHECK constraint \"CK_REFERENCE\".", 422)]
    [InlineData(550, "", 422)]
    [InlineData(8134, "", 422)]
    [InlineData(9400, "XML parsing: line 1, character 3, unexpected end of input", 422)]
    [InlineData(6965, "XML Validation: Invalid content.", 422)]
    [InlineData(33504, "", 403)]
    [InlineData(50001, "", 422)]
    [InlineData(50000, "too many\r\nThe transaction ended in the trigger.", 422)]
    [InlineData(50002, "", 500)]
    [InlineData(229, "", 500)]
    [InlineData(3906, "", 503)]
    [InlineData(13535, "", 503)]
    public async Task An_error_gets_its_status(int number, string message, int status)
    {
        await using var api = await StartAsync(() => new ServerError(number, message));

        (await api.SendAsync("{'qty':2}")).Is(status);
    }

    [Theory]
    [InlineData(10794, "memory-optimized")]
    [InlineData(41368, "memory-optimized")]
    [InlineData(627, "distributed transaction")]
    [InlineData(3981, "MultipleActiveResultSets")]
    public async Task A_setup_that_cannot_work_is_named_as_the_cause(int number, string cause)
    {
        await using var api = await StartAsync(() => new ServerError(number, ""));

        Assert.Contains(cause, (await api.ThrowsAsync("{'qty':2}")).Message);
    }

    [Fact]
    public async Task Each_error_that_the_driver_would_retry_asks_the_client_to_retry()
    {
        var current = 0;
        await using var api = await StartAsync(() => new ServerError(current, ""));
        var missed = new List<int>();
        Assert.Contains(49918, SqlConfigurableRetryFactory.BaselineTransientErrors);
        foreach (var number in SqlConfigurableRetryFactory.BaselineTransientErrors)
        {
            current = number;
            if ((await api.SendAsync("{'qty':2}")).Status != 503)
            {
                missed.Add(number);
            }
        }

        Assert.Empty(missed);
    }

    [Fact]
    public async Task Rows_that_a_trigger_returns_are_skipped()
    {
        await using var connection = new RecordingConnection(sql =>
            IsUpdate(sql)
                ? [Row("n", 0), Row("id", 7, 7), Row("patchdelta_rows", 1), Row("id", 1, 2)]
                : [Row("id", 1, 1)]
        );

        Assert.Equal(new Item(1, 2), await UpdateAsync(connection, default));
    }

    [Theory]
    [InlineData("UPDLOCK")]
    [InlineData("@@ROWCOUNT")]
    public async Task A_cancelled_command_is_a_cancellation(string statement)
    {
        using var leave = new CancellationTokenSource();
        await using var connection = new RecordingConnection(sql =>
        {
            if (!sql.Contains(statement, StringComparison.Ordinal))
            {
                return [Row("id", 1, 1)];
            }

            leave.Cancel();
            throw new ServerError(0, "Operation cancelled by user.");
        });

        var error = await Assert.ThrowsAnyAsync<OperationCanceledException>(() => UpdateAsync(connection, leave.Token));

        Assert.IsType<ServerError>(error.InnerException);
    }

    private static Task<Item> UpdateAsync(DbConnection connection, CancellationToken cancellation) =>
        new SqlTable<Item>(SqlDialect.SqlServer).UpdateAsync(
            connection,
            Original,
            Original.GetDeltaObjects(Original with { Qty = 2 }),
            cancellationToken: cancellation
        );

    private static Task<TestApi> StartAsync(Func<Exception> error) =>
        TestApi.StartAsync<Item>(
            null,
            t => t.AllowAll(),
            o =>
            {
                o.Dialect = SqlDialect.SqlServer;
                o.UseConnection(_ => new RecordingConnection(sql => IsUpdate(sql) ? throw error() : [Row("id", 1, 1)]));
                o.Entity<Item>(e =>
                    e.TriggerError("50001", i => i.Qty, "No.").TriggerError("too many", i => i.Qty, "No.")
                );
            }
        );

    private static bool IsUpdate(string sql) => sql.Contains("@@ROWCOUNT", StringComparison.Ordinal);

    private static DataTable Row(string firstName, params object[] values)
    {
        var table = new DataTable();
        Array.ForEach(values, value => table.Columns.Add(null, value.GetType()));
        table.Columns[0].ColumnName = firstName;
        table.Rows.Add(values);
        return table;
    }

    private sealed record Item(int Id, int Qty);
}

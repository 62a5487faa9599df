using System.Data;
using Microsoft.SqlServer.TransactSql.ScriptDom;

namespace PatchDelta.Tests;

/// <summary>What can be checked with no SQL Server: the statements' syntax, and the parameters' types in its driver.</summary>
[SqlStoreOnly("It checks the statements that the SQL store composes.")]
public class SqlServerDialectTests
{
    [Fact]
    public async Task Every_statement_of_the_dialect_parses()
    {
        var options = new SqlOptions
        {
            Dialect = SqlDialect.SqlServer,
            AuditSchema = "o'dd]",
            AuditTable = "au]dit",
        };
        var rowCount = 1;
        await using var connection = new RecordingConnection(sql =>
            sql.Contains("ORDER BY", StringComparison.Ordinal) ? [new DataTable()]
            : sql.Contains("@@ROWCOUNT", StringComparison.Ordinal)
                ? [Count(rowCount), Row(1, "a", rowCount == 1 ? "new" : "old", new byte[] { 2 })]
            : [Row(1, "a", "old", new byte[] { 1 })]
        );
        var table = new SqlTable<Line>(options).Audit("ada");
        var line = await table.FindAsync(connection, (1, "a"));
        var deltas = line.GetDeltaObjects(line with { Text = "new" });

        await AuditTrail.CreateTableAsync(connection, options);
        Assert.Equal([2], (await table.UpdateAsync(connection, line, deltas)).Stamp);
        Assert.Empty(await table.HistoryAsync(connection, (1, "a"), before: 5));
        rowCount = 0;
        await Assert.ThrowsAsync<DBConcurrencyException>(async () =>
            await table.UpdateAsync(connection, line, deltas, await connection.BeginTransactionAsync())
        );

        var kinds = new List<string>();
        foreach (var command in connection.Commands)
        {
            var script = (TSqlScript)
                new TSql130Parser(initialQuotedIdentifiers: true).Parse(
                    new StringReader(command.CommandText),
                    out var errors
                );
            Assert.True(errors.Count == 0, $"{errors.FirstOrDefault()?.Message} in {command.CommandText}");
            kinds.Add(
                string.Join(
                    '+',
                    script
                        .Batches.Single()
                        .Statements.Select(s => s.GetType().Name.Replace("Statement", "", StringComparison.Ordinal))
                )
            );
        }

        Assert.Equal(
            [
                "Select",
                "Select",
                "If",
                "Select",
                "SetCommand+Select+If",
                "SetCommand+Update+Select+Select",
                "SetCommand+Insert",
                "Select",
                "SaveTransaction",
                "Select+If",
                "Update+Select+Select",
                "RollbackTransaction",
            ],
            kinds.Select(k => k.Replace("SetLockTimeout", "SetCommand", StringComparison.Ordinal))
        );
        Assert.Contains(
            "FROM [sales].[order]] line] WITH (UPDLOCK, ROWLOCK) WHERE [Id] = @k0 AND [Shop] = @k1",
            connection.Commands[4].CommandText
        );
    }

    [Fact]
    public async Task A_counted_update_that_an_INSTEAD_OF_trigger_drops_is_no_success()
    {
        var row = new object[] { 1, "a", "old", new byte[] { 1 } };
        await using var connection = new RecordingConnection(sql =>
            sql switch
            {
                _ when sql.Contains("sys.triggers", StringComparison.Ordinal) => [Row(1)],
                _ when sql.Contains("@@ROWCOUNT", StringComparison.Ordinal) => [Count(1), Row(row)],
                _ => [Row(row)],
            }
        );
        var table = new SqlTable<Line>(SqlDialect.SqlServer);
        var line = await table.FindAsync(connection, (1, "a"));

        await Assert.ThrowsAsync<DBConcurrencyException>(() =>
            table.UpdateAsync(connection, line, line.GetDeltaObjects(line with { Text = "new" }))
        );

        var question = connection.Commands[^1];
        new TSql130Parser(initialQuotedIdentifiers: true).Parse(new StringReader(question.CommandText), out var errors);
        Assert.Empty(errors);
        Assert.Equal("[sales].[order]] line]", question.Parameters["quoted"].Value);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Values_and_nulls_get_the_drivers_exact_types(bool clears)
    {
        var empty = new EveryType { Id = 1 };
        var full = empty with
        {
            Words = "é",
            Letter = 'a',
            Flag = true,
            Tiny = -1,
            Whole = 1,
            Wide = 1,
            Huge = ulong.MaxValue,
            Price = 1.25m,
            Ratio = 1,
            Rough = 1,
            Clock = DateTime.MaxValue,
            Moment = DateTimeOffset.UnixEpoch,
            Day = DateOnly.MinValue,
            Hour = TimeOnly.MaxValue,
            Span = TimeSpan.Zero,
            Uuid = Guid.Empty,
            Bytes = [1],
            State = Status.Open,
            Rights = Rights.Read,
            Doc = new JArray(),
        };
        var (before, after) = clears ? (full, empty) : (empty, full);
        var update = new UpdateBuilder<EveryType>(SqlDialect.SqlServer).Build(before, before.GetDeltaObjects(after));
        await using var connection = new RecordingConnection(_ => []);

        await connection.ExecuteAsync(update.Sql, update.Parameters);

        Assert.Equal(
            "NVarChar NVarChar Bit Int Int BigInt Decimal Decimal Float Real DateTime2 DateTimeOffset Date Time Time UniqueIdentifier VarBinary Int Int NVarChar Int",
            string.Join(
                ' ',
                connection
                    .Commands.Single()
                    .Parameters.Cast<Microsoft.Data.SqlClient.SqlParameter>()
                    .Select(p => p.SqlDbType)
            )
        );
    }

    [Fact]
    public async Task A_wrapped_connection_is_asked_to_name_its_dialect()
    {
        await using var connection = new RecordingConnection(_ => []);

        Assert.Contains(
            "options.Dialect",
            (
                await Assert.ThrowsAsync<InvalidOperationException>(() =>
                    new SqlTable<Line>().FindAsync(connection, (1, "a"))
                )
            ).Message
        );
    }

    private static DataTable Count(int rows)
    {
        var table = Row(rows);
        table.Columns[0].ColumnName = "patchdelta_rows";
        return table;
    }

    private static DataTable Row(params object[] values)
    {
        var table = new DataTable();
        Array.ForEach(values, value => table.Columns.Add(null, value.GetType()));
        table.Rows.Add(values);
        return table;
    }

    [Table("order] line", Schema = "sales")]
    private sealed record Line(
        [property: Key] int Id,
        [property: Key] string Shop,
        string Text,
        [property: Timestamp] byte[] Stamp
    );
}

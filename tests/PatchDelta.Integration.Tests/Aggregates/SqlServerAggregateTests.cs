using System.Data;
using System.Text.RegularExpressions;
using Microsoft.SqlServer.TransactSql.ScriptDom;
using static PatchDelta.Tests.ScriptedSqlServer;

namespace PatchDelta.Tests.Aggregates;

/// <summary>The statements for children and links on SQL Server. No server runs: the answers are scripted.</summary>
[SqlStoreOnly("It checks the statements that the SQL store composes.")]
public sealed class SqlServerAggregateTests : IDisposable
{
    /// <summary>It changes line 1, removes line 2 with its note, adds a line with a note, and swaps tag 1 for tag 2.</summary>
    private const string Edit = "{'lines':[{'id':1,'quantity':7},{'quantity':3,'notes':[{'code':'z'}]}],'tags':[2]}";

    private const int GeneratedKey = 41;

    private readonly RecordingConnection _connection;
    private bool _isWritten;

    public SqlServerAggregateTests() => _connection = new RecordingConnection(Respond);

    [Fact]
    public async Task Children_are_locked_in_key_order_and_then_read_at_each_level()
    {
        await PatchAsync();

        var command = _connection.Commands.First(c => c.CommandText.Contains("FROM [Note]", StringComparison.Ordinal));
        var queries = StatementsOf(command.CommandText)
            .Where(sql => sql.StartsWith("SELECT", StringComparison.Ordinal));
        const string OfLines =
            "EXISTS (SELECT 1 FROM (SELECT [OrderId] AS patchdelta_0, [Id] AS patchdelta_1 FROM [Line] WHERE [OrderId] = ?) AS found "
            + "WHERE patchdelta_0 = [OrderId] AND patchdelta_1 = [LineId])";
        Assert.Equal(
            [
                "SELECT [Id], [Version] FROM [Order] WITH (UPDLOCK, ROWLOCK) WHERE [Id] = ?",
                "SELECT [OrderId], [Id], [Quantity] FROM [Line] WITH (UPDLOCK, ROWLOCK) WHERE [OrderId] = ? ORDER BY [OrderId], [Id]",
                "SELECT [OrderId], [Id], [Quantity] FROM [Line] WHERE [OrderId] = ?",
                $"SELECT [OrderId], [LineId], [Code] FROM [Note] WITH (UPDLOCK, ROWLOCK) WHERE {OfLines} ORDER BY [OrderId], [LineId], [Code]",
                $"SELECT [OrderId], [LineId], [Code] FROM [Note] WHERE {OfLines}",
                "SELECT [Id], [Name] FROM [Tag] WHERE EXISTS (SELECT 1 FROM (SELECT [TagId] AS patchdelta_0 "
                    + "FROM [sales].[order]] tag] WHERE [OrderId] = ?) AS found WHERE patchdelta_0 = [Id])",
            ],
            queries
        );
    }

    [Fact]
    public async Task Removals_go_first_and_a_new_rows_children_last()
    {
        await PatchAsync();

        var writes = _connection
            .Commands.SelectMany(command => StatementsOf(command.CommandText))
            .Where(sql =>
                Regex.IsMatch(sql, "^(INSERT|UPDATE|DELETE) ") && !sql.Contains("[Order]", StringComparison.Ordinal)
            );
        Assert.Equal(
            [
                "DELETE FROM [Note] WHERE [OrderId] = ? AND [LineId] = ? AND [Code] = ?",
                "DELETE FROM [Line] WHERE [OrderId] = ? AND [Id] = ?",
                "DELETE FROM [sales].[order]] tag] WHERE [OrderId] = ? AND [TagId] = ?",
                "UPDATE [Line] SET [Quantity] = ? WHERE [OrderId] = ? AND [Id] = ?",
                "INSERT INTO [Line] ([OrderId], [Quantity]) VALUES (?, ?)",
                "INSERT INTO [sales].[order]] tag] ([OrderId], [TagId]) VALUES (?, ?)",
                "INSERT INTO [Note] ([OrderId], [LineId], [Code]) VALUES (?, ?, ?)",
            ],
            writes
        );
    }

    [Fact]
    public async Task A_generated_key_is_read_after_its_INSERT_and_goes_to_the_new_rows_children()
    {
        await PatchAsync();

        var line = _connection.Commands.Single(c =>
            c.CommandText.Contains("INSERT INTO [Line]", StringComparison.Ordinal)
        );
        var note = _connection.Commands.Single(c =>
            c.CommandText.Contains("INSERT INTO [Note]", StringComparison.Ordinal)
        );
        Assert.Equal(
            ["SELECT @@ROWCOUNT AS patchdelta_rows", "SELECT CAST(SCOPE_IDENTITY() AS bigint)"],
            StatementsOf(line.CommandText)
                .SkipWhile(sql => !sql.StartsWith("INSERT INTO [Line]", StringComparison.Ordinal))
                .Skip(1)
                .Take(2)
        );
        Assert.Equal([1, GeneratedKey, "z"], note.Parameters.Cast<IDataParameter>().Select(p => p.Value));
    }

    public void Dispose() => _connection.Dispose();

    /// <summary>Each parameter is written as a question mark.</summary>
    private static IEnumerable<string> StatementsOf(string sql)
    {
        var script = (TSqlScript)
            new TSql130Parser(initialQuotedIdentifiers: true).Parse(new StringReader(sql), out var errors);
        Assert.True(errors.Count == 0, $"{errors.FirstOrDefault()?.Message} in {sql}");
        return script
            .Batches.SelectMany(batch => batch.Statements)
            .Select(statement => sql.Substring(statement.StartOffset, statement.FragmentLength).TrimEnd(';'))
            .Select(text => Regex.Replace(text, @"(?<!@)@\w+", "?"));
    }

    private static DataTable Describe(string table) =>
        table switch
        {
            "[Order]" => Rows(Number("Id"), Number("Version")),
            "[Line]" => Rows(Number("OrderId"), Number("Id", isIdentity: 1), Number("Quantity")),
            "[Note]" => Rows(Number("OrderId"), Number("LineId"), Text("Code")),
            "[Tag]" => Rows(Number("Id"), Text("Name")),
            _ => Rows(Number("OrderId"), Number("TagId")),
        };

    private static object[] Number(string name, int isIdentity = 0) => [name, "int", 4, 0, false, 1, 0, isIdentity, 0];

    private static object[] Text(string name) => [name, "nvarchar", 40, 0, false, 1, 0, 0, 0];

    private static DataTable OneRowCounted()
    {
        var count = Rows([1]);
        count.Columns[0].ColumnName = "patchdelta_rows";
        return count;
    }

    private async Task PatchAsync()
    {
        await using var api = await TestApi.StartAsync<Order>(
            null,
            order =>
                order
                    .Links(o => o.Tags)
                    .Children(
                        o => o.Lines,
                        line =>
                            line.Allow(l => l.Quantity)
                                .AllowAdd()
                                .AllowRemove()
                                .Children(l => l.Notes, note => note.Allow(n => n.Code).AllowAdd())
                    ),
            options =>
            {
                options.Dialect = SqlDialect.SqlServer;
                options.Naming = new SqlOptions().Naming;
                options.UseConnection(_ => _connection);
                options.Entity<Order>(order =>
                    order
                        .HasMany(o => o.Lines, line => line.OrderId)
                        .HasLinks(o => o.Tags, "order] tag", "OrderId", "TagId", schema: "sales")
                );
                options.Entity<Line>(line => line.HasMany(l => l.Notes, note => note.OrderId, note => note.LineId));
            }
        );

        await api.AcceptsAsync(Edit);

        Assert.All(_connection.Commands, Parses);
    }

    private DataTable[] Respond(string command)
    {
        if (command.Contains("sys.columns", StringComparison.Ordinal))
        {
            return [Describe((string)_connection.Commands[^1].Parameters["table"].Value)];
        }

        _isWritten |= command.Contains("INSERT INTO", StringComparison.Ordinal);
        return
        [
            .. StatementsOf(command).Where(sql => sql.StartsWith("SELECT", StringComparison.Ordinal)).Select(ResultOf),
        ];
    }

    private DataTable ResultOf(string query) =>
        Regex.Match(query, @"@@\w+|SCOPE_IDENTITY|(?<=FROM )\[\w+\]").Value switch
        {
            "@@ROWCOUNT" => OneRowCounted(),
            "@@LOCK_TIMEOUT" => Rows(["SET LOCK_TIMEOUT -1"]),
            "SCOPE_IDENTITY" => Rows([(long)GeneratedKey]),
            "[Order]" => Rows([
                1,
                _connection.Commands.Exists(c => c.CommandText.Contains("UPDATE [Order]", StringComparison.Ordinal))
                    ? 2
                    : 1,
            ]),
            "[Line]" => _isWritten ? Rows([1, 1, 7], [1, GeneratedKey, 3]) : Rows([1, 1, 10], [1, 2, 20]),
            "[Note]" => _isWritten ? Rows([1, GeneratedKey, "z"]) : Rows([1, 2, "x"]),
            "[Tag]" when _isWritten || !query.Contains("[TagId]", StringComparison.Ordinal) => Rows([2, "green"]),
            "[Tag]" => Rows([1, "red"]),
            _ => throw new InvalidOperationException($"The script has no answer to {query}"),
        };

    [Table("Order")]
    private sealed record Order(int Id, [property: DeltaObjectVersion] int Version)
    {
        public List<Line> Lines { get; set; } = [];

        public List<Tag> Tags { get; set; } = [];
    }

    [Table("Line")]
    private sealed record Line([property: Key] int OrderId, [property: Key] int Id, int Quantity)
    {
        public List<Note> Notes { get; set; } = [];
    }

    [Table("Note")]
    private sealed record Note([property: Key] int OrderId, [property: Key] int LineId, [property: Key] string Code);

    [Table("Tag")]
    private sealed record Tag(int Id, string Name);
}

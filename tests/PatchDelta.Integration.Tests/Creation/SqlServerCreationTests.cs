using System.Data;
using static PatchDelta.Tests.ScriptedSqlServer;

namespace PatchDelta.Tests.Creation;

/// <summary>The statements of a creation on SQL Server. No server runs: the answers are scripted.</summary>
[SqlStoreOnly("It checks the statements that the SQL store composes. EF Core's key lock is the same one.")]
public sealed class SqlServerCreationTests : IDisposable
{
    private readonly RecordingConnection _connection;
    private int _lockAnswer = 1;
    private bool _isInserted;

    public SqlServerCreationTests() => _connection = new RecordingConnection(Respond);

    private IEnumerable<string> Sent => _connection.Commands.Select(command => command.CommandText);

    [Fact]
    public async Task The_key_is_locked_for_the_transaction_before_the_INSERT()
    {
        (await PatchAsync()).Is(201);

        var steps = Sent.Where(sql =>
            sql.Contains("sp_getapplock", StringComparison.Ordinal) || sql.Contains("INSERT", StringComparison.Ordinal)
        );
        Assert.Collection(
            steps,
            sql =>
                Assert.Contains(
                    "@Resource = @name, @LockMode = 'Exclusive', @LockOwner = 'Transaction', @LockTimeout = 2000;",
                    sql
                ),
            sql => Assert.Contains("INSERT INTO [Flag] ([Id], [Size]) VALUES (@p0, @p1);", sql)
        );
        Assert.All(_connection.Commands, Parses);
    }

    [Fact]
    public async Task A_lock_that_is_not_granted_fails_with_503()
    {
        _lockAnswer = 0;

        (await PatchAsync()).Is(503);

        Assert.False(_isInserted);
    }

    public void Dispose() => _connection.Dispose();

    private async Task<Answer> PatchAsync()
    {
        await using var api = await TestApi.StartAsync<Flag>(
            null,
            flag => flag.CreateIfMissing().AllowAll(),
            options =>
            {
                options.Dialect = SqlDialect.SqlServer;
                options.Naming = new SqlOptions().Naming;
                options.LockTimeout = TimeSpan.FromSeconds(2);
                options.UseConnection(_ => _connection);
            }
        );
        var answer = await api.SendAsync("{'size':5}");
        Assert.Empty(api.Exceptions);
        return answer;
    }

    private DataTable[] Respond(string command)
    {
        if (Has("INSERT"))
        {
            _isInserted = true;
            var count = Rows([1]);
            count.Columns[0].ColumnName = "patchdelta_rows";
            return [count];
        }

        var result = command switch
        {
            _ when Has("sys.columns") => Rows(
                ["Id", "int", 4, 0, false, 1, 0, 0, 0],
                ["Size", "int", 4, 0, false, 1, 0, 0, 0]
            ),
            _ when Has("@@LOCK_TIMEOUT") => Rows(["SET LOCK_TIMEOUT -1"]),
            _ when Has("sp_getapplock") => Rows([_lockAnswer]),
            _ => _isInserted ? Rows([1, 5]) : Rows([1, 5]).Clone(),
        };
        return [result];

        bool Has(string text) => command.Contains(text, StringComparison.Ordinal);
    }

    [Table("Flag")]
    private sealed record Flag(int Id, int Size);
}

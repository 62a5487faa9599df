using System.Data.Common;
using System.Globalization;
using System.Text;
using Microsoft.Data.SqlClient;
using Microsoft.Data.Sqlite;
using MySqlConnector;
using Npgsql;

namespace PatchDelta.Tests;

/// <summary>A theory that runs on each kind of database: on EF Core, each that has a provider.</summary>
public sealed class OnEachServerAttribute : Xunit.v3.DataAttribute
{
    public Server[] Except { get; set; } = [];

    public override ValueTask<IReadOnlyCollection<ITheoryDataRow>> GetData(
        System.Reflection.MethodInfo testMethod,
        Xunit.Sdk.DisposalTracker disposalTracker
    )
    {
        var servers = testMethod.ReflectedType.IsAssignableTo(typeof(IOnEfCore))
            ? Providers.Servers
            : TestDatabase.Servers;
        return new([.. servers.Except(Except).Select(server => new TheoryDataRow<Server>(server))]);
    }

    public override bool SupportsDiscoveryEnumeration() => true;
}

/// <summary>A real database of one test's own. A server is named by an environment variable, without which the test is skipped.</summary>
internal sealed class TestDatabase : IAsyncDisposable
{
    public static readonly Server[] Servers = [Server.Sqlite, Server.PostgreSql, Server.MariaDb, Server.SqlServer];

    // A placeholder in a schema, then its type on SQLite, PostgreSQL, MariaDB and SQL Server.
    private static readonly string[][] Types =
    [
        ["{text}", "TEXT", "text", "LONGTEXT", "nvarchar(max)"],
        ["{json}", "TEXT", "jsonb", "JSON", "nvarchar(max)"],
        ["{bool}", "INTEGER", "boolean", "BOOLEAN", "bit"],
        ["{uuid}", "TEXT", "uuid", "CHAR(36)", "uniqueidentifier"],
        ["{bytes}", "BLOB", "bytea", "LONGBLOB", "varbinary(max)"],
        ["{clock}", "TEXT", "timestamp", "DATETIME(6)", "datetime2"],
        ["{instant}", "TEXT", "timestamptz", "DATETIME(6)", "datetimeoffset"],
        ["{time}", "TEXT", "time", "TIME(6)", "time"],
        ["{span}", "TEXT", "interval", "TIME(6)", "time"],
        ["{double}", "REAL", "double precision", "DOUBLE", "float"],
        ["{float}", "REAL", "real", "FLOAT", "real"],
        ["{decimal}", "TEXT", "numeric", "DECIMAL(60, 28)", "decimal(38, 9)"],
        ["{ulong}", "TEXT", "numeric(20)", "BIGINT UNSIGNED", "decimal(20)"],
    ];

    private readonly string _name = "patchdelta_" + Guid.NewGuid().ToString("N");
    private readonly string? _host;

    private TestDatabase(Server server, string settings)
    {
        Server = server;
        _host =
            server == Server.Sqlite ? null : Repository.Require("PATCHDELTA_" + server.ToString().ToUpperInvariant());
        ConnectionString = _host is null ? $"Data Source={File}" : $"{_host};Database={_name};{settings}";
    }

    public Server Server { get; }

    public string ConnectionString { get; }

    public string File => Path.Combine(Path.GetTempPath(), _name + ".db");

    public static async Task<TestDatabase> CreateAsync(Server server, string schema = "", string settings = "")
    {
        // EF Core's provider for MariaDB refuses a connection that was opened without this.
        var needsVariables = server == Server.MariaDb && TestContext.Current.TestClassInstance is IOnEfCore;
        var database = new TestDatabase(server, needsVariables ? "AllowUserVariables=true;" + settings : settings);
        await database.AdministerAsync($"CREATE DATABASE {database._name}");
        await database.RunAsync(server == Server.Sqlite ? "PRAGMA journal_mode = WAL; " + schema : schema);
        return database;
    }

    public static SqlOptions SnakeCase(Action<SqlOptions>? configure = null)
    {
        var options = new SqlOptions { Naming = NamingRule.SnakeCase };
        configure?.Invoke(options);
        return options;
    }

    public DbConnection Connect() => Drivers.Connect(Server, ConnectionString);

    public T Pick<T>(T sqlite, T postgreSql, T mariaDb, T sqlServer) =>
        Server switch
        {
            Server.Sqlite => sqlite,
            Server.MariaDb or Server.MySql => mariaDb,
            Server.SqlServer => sqlServer,
            _ => postgreSql,
        };

    public async Task RunAsync(string sql, object? parameters = null)
    {
        await using var connection = Connect();
        await connection.ExecuteAsync(
            sql.Length == 0
                ? "SELECT 1"
                : Types.Aggregate(sql, (text, type) =>
                    text.Replace(type[0], type[Pick(1, 2, 3, 4)], StringComparison.Ordinal)
                ),
            parameters
        );
    }

    /// <summary>What a query gives, without the mapping: columns joined by "|" and rows by ";".</summary>
    public async Task<string> ReadAsync(string sql, object? parameters = null)
    {
        await using var connection = Connect();
        await using var reader = await connection.ExecuteReaderAsync(sql, parameters);
        var rows = new List<string>();
        while (await reader.ReadAsync())
        {
            rows.Add(
                string.Join(
                    '|',
                    Enumerable
                        .Range(0, reader.FieldCount)
                        .Select(i =>
                            reader.GetValue(i) switch
                            {
                                DBNull => "NULL",
                                byte[] bytes => Encoding.Latin1.GetString(bytes),
                                var value => Convert.ToString(value, CultureInfo.InvariantCulture),
                            }
                        )
                )
            );
        }

        return string.Join(';', rows);
    }

    public async ValueTask DisposeAsync()
    {
        await using var connection = Connect();
        switch (connection)
        {
            case SqliteConnection sqlite:
                SqliteConnection.ClearPool(sqlite);
                Array.ForEach(["", "-wal", "-shm"], suffix => System.IO.File.Delete(File + suffix));
                break;
            case NpgsqlConnection postgres:
                NpgsqlConnection.ClearPool(postgres);
                break;
            case MySqlConnection mySql:
                await MySqlConnection.ClearPoolAsync(mySql);
                break;
            case MySql.Data.MySqlClient.MySqlConnection oracles:
                await oracles.ClearPoolAsync(oracles);
                break;
            case SqlConnection sqlServer:
                SqlConnection.ClearPool(sqlServer);
                break;
        }

        await AdministerAsync(
            Pick(
                "",
                $"DROP DATABASE {_name} WITH (FORCE)",
                $"DROP DATABASE {_name}",
                $"ALTER DATABASE {_name} SET SINGLE_USER WITH ROLLBACK IMMEDIATE; DROP DATABASE {_name}"
            )
        );
    }

    private async Task AdministerAsync(string sql)
    {
        if (_host is not null)
        {
            await using var connection = Drivers.Connect(Server, _host + ";Pooling=false");
            await connection.ExecuteAsync(sql);
        }
    }
}

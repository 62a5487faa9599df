using System.Data.Common;
using Microsoft.Data.SqlClient;
using Microsoft.Data.Sqlite;
using MySqlConnector;
using Npgsql;

namespace PatchDelta.CounterApp;

public enum Server
{
    Sqlite,
    PostgreSql,
    PgBouncer,
    MariaDb,
    SqlServer,

    /// <summary>Through Oracle's driver, which cannot open MariaDB.</summary>
    MySql,
}

public static class Drivers
{
    public static DbConnection Connect(Server server, string connectionString) =>
        server switch
        {
            Server.Sqlite => new SqliteConnection(connectionString),
            Server.MariaDb => new MySqlConnection(connectionString),
            Server.MySql => new MySql.Data.MySqlClient.MySqlConnection(connectionString),
            Server.SqlServer => new SqlConnection(connectionString),
            _ => new NpgsqlConnection(connectionString),
        };
}

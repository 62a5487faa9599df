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
}

public static class Drivers
{
    public static DbConnection Connect(Server server, string connectionString) =>
        server switch
        {
            Server.Sqlite => new SqliteConnection(connectionString),
            Server.MariaDb => new MySqlConnection(connectionString),
            Server.SqlServer => new SqlConnection(connectionString),
            _ => new NpgsqlConnection(connectionString),
        };
}

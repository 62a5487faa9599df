using Microsoft.EntityFrameworkCore;

namespace PatchDelta.CounterApp;

/// <summary>EF Core's provider for each server that the tests have one for.</summary>
public static class Providers
{
    public static IReadOnlyList<Server> Servers { get; } = [Server.Sqlite, Server.PostgreSql, Server.MariaDb];

    public static ServerVersion MariaDbVersion { get; } = new MariaDbServerVersion(new Version(10, 11));

    public static DbContextOptionsBuilder UseServer(
        this DbContextOptionsBuilder options,
        Server server,
        string connectionString
    ) =>
        server switch
        {
            Server.Sqlite => options.UseSqlite(connectionString),
            Server.PostgreSql or Server.PgBouncer => options.UseNpgsql(connectionString),
            Server.MariaDb => options.UseMySql(connectionString, MariaDbVersion),
            Server.MySql => options.UseMySQL(connectionString),
            _ => throw new NotSupportedException($"The tests have no EF Core provider for {server}."),
        };
}

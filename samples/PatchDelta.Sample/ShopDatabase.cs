using System.Data.Common;
using Dapper;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using MySqlConnector;
using Npgsql;
using PatchDelta.Sql;

namespace PatchDelta.Sample;

/// <summary>The database that the "Database" setting names, with the connection string of the same name.</summary>
internal sealed class ShopDatabase : IHealthCheck
{
    private const string Seed = """
        INSERT INTO customers (id, first_name, last_name, email, email_confirmed, transactions, date_of_birth, address_street, address_city, address_zip, tags, preferences, password_hash, version)
        VALUES (1, 'Augusta', 'Example', 'augusta@example.com', TRUE, 12, '1985-12-10', 'Storgata 1', 'Oslo', '0155', '["newsletter"]', '{"theme":"dark"}', 'not-a-real-hash', 1),
               (2, 'Grace', 'Sample', 'grace@example.com', TRUE, 3, NULL, NULL, NULL, NULL, '[]', NULL, 'not-a-real-hash', 1);
        INSERT INTO products (id, name, description, price, stock) VALUES (1, 'Teapot', 'Holds a litre.', 24.50, 40), (2, 'Mug', NULL, 7.90, 250);
        INSERT INTO orders (id, owner, product_id, quantity, status, discount_percent, deliver_from, deliver_by, note, version)
        VALUES (1, 'ada', 1, 2, 'open', 0, '2030-01-07', '2030-01-14', NULL, 1), (2, 'grace', 2, 12, 'on_hold', 10, NULL, NULL, 'Gift wrap.', 1);
        """;

    private readonly Func<DbConnection> _create;
    private readonly (string Money, string Json) _types;

    public ShopDatabase(IConfiguration configuration, IHostEnvironment environment)
    {
        var name = configuration["Database"] ?? "Sqlite";
        var connectionString = configuration.GetConnectionString(name);
        switch (name.ToUpperInvariant())
        {
            case "SQLITE":
                var file = new SqliteConnectionStringBuilder(connectionString);
                file.DataSource = Path.Combine(environment.ContentRootPath, file.DataSource);
                connectionString = file.ConnectionString;
                (_create, _types) = (() => new SqliteConnection(connectionString), ("TEXT", "TEXT"));
                break;
            case "POSTGRESQL":
                (_create, _types) = (() => new NpgsqlConnection(connectionString), ("numeric(10, 2)", "jsonb"));
                break;
            case "MARIADB":
                (_create, _types) = (() => new MySqlConnection(connectionString), ("DECIMAL(10, 2)", "JSON"));
                break;
            default:
                throw new InvalidOperationException(
                    $"The Database setting is '{name}'. It must be Sqlite, PostgreSql or MariaDb."
                );
        }
    }

    private string Schema =>
        $"""
            CREATE TABLE IF NOT EXISTS customers (
                id INTEGER PRIMARY KEY,
                first_name VARCHAR(100) NOT NULL,
                last_name VARCHAR(100) NOT NULL,
                email VARCHAR(200) NOT NULL UNIQUE,
                email_confirmed BOOLEAN NOT NULL,
                transactions INTEGER NOT NULL,
                date_of_birth DATE,
                address_street VARCHAR(100),
                address_city VARCHAR(100),
                address_zip VARCHAR(10),
                tags {_types.Json} NOT NULL,
                preferences {_types.Json},
                password_hash VARCHAR(200) NOT NULL,
                version INTEGER NOT NULL);
            CREATE TABLE IF NOT EXISTS products (
                id INTEGER PRIMARY KEY,
                name VARCHAR(100) NOT NULL,
                description TEXT,
                price {_types.Money} NOT NULL,
                stock INTEGER NOT NULL);
            CREATE TABLE IF NOT EXISTS orders (
                id INTEGER PRIMARY KEY,
                owner VARCHAR(100) NOT NULL,
                product_id INTEGER NOT NULL REFERENCES products (id),
                quantity INTEGER NOT NULL,
                status VARCHAR(20) NOT NULL,
                discount_percent INTEGER NOT NULL,
                deliver_from DATE,
                deliver_by DATE,
                note VARCHAR(500),
                version INTEGER NOT NULL);
            """;

    public DbConnection CreateConnection() => _create();

    /// <summary>Creates and seeds the tables on the first start, and leaves the data alone after that.</summary>
    public async Task CreateIfMissingAsync()
    {
        await using var connection = CreateConnection();
        await connection.OpenAsync();

        // With a write-ahead log, readers do not wait for the writer.
        await connection.ExecuteAsync(connection is SqliteConnection ? "PRAGMA journal_mode = WAL; " + Schema : Schema);
        await AuditTrail.CreateTableAsync(connection);

        await using var transaction = await connection.BeginTransactionAsync();
        if (
            await connection.ExecuteScalarAsync<int>(
                "SELECT (SELECT count(*) FROM customers) + (SELECT count(*) FROM products)",
                transaction: transaction
            ) == 0
        )
        {
            await connection.ExecuteAsync(Seed, transaction: transaction);
        }

        await transaction.CommitAsync();
    }

    public async Task<HealthCheckResult> CheckHealthAsync(
        HealthCheckContext context,
        CancellationToken cancellationToken = default
    )
    {
        await using var connection = CreateConnection();
        await connection.ExecuteAsync(new CommandDefinition("SELECT 1", cancellationToken: cancellationToken));
        return HealthCheckResult.Healthy();
    }
}

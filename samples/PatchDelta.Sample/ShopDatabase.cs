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

    private const string PurchaseSeed = """
        INSERT INTO tags (id, name, is_retired) VALUES (1, 'urgent', FALSE), (2, 'fragile', FALSE), (3, 'by fax', TRUE);
        INSERT INTO purchase_orders (id, supplier, version) VALUES (1, 'Example Pottery', 1);
        INSERT INTO purchase_lines (purchase_order_id, product_id, quantity) SELECT 1, id, 10 FROM products WHERE id = 1;
        INSERT INTO purchase_lines (purchase_order_id, product_id, quantity) SELECT 1, id, 60 FROM products WHERE id = 2;
        INSERT INTO purchase_order_tags (purchase_order_id, tag_id) VALUES (1, 1);
        """;

    private readonly Func<DbConnection> _create;
    private readonly (string Money, string Json, string GeneratedKey) _types;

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
                _create = () => new SqliteConnection(connectionString);
                _types = ("TEXT", "TEXT", "PRIMARY KEY AUTOINCREMENT");
                break;
            case "POSTGRESQL":
                _create = () => new NpgsqlConnection(connectionString);
                _types = ("numeric(10, 2)", "jsonb", "GENERATED ALWAYS AS IDENTITY PRIMARY KEY");
                break;
            case "MARIADB":
                _create = () => new MySqlConnection(connectionString);
                _types = ("DECIMAL(10, 2)", "JSON", "AUTO_INCREMENT PRIMARY KEY");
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
            CREATE TABLE IF NOT EXISTS tags (
                id INTEGER PRIMARY KEY,
                name VARCHAR(50) NOT NULL,
                is_retired BOOLEAN NOT NULL);
            CREATE TABLE IF NOT EXISTS purchase_orders (
                id INTEGER PRIMARY KEY,
                supplier VARCHAR(100) NOT NULL,
                version INTEGER NOT NULL);
            CREATE TABLE IF NOT EXISTS purchase_lines (
                id INTEGER {_types.GeneratedKey},
                purchase_order_id INTEGER NOT NULL REFERENCES purchase_orders (id),
                product_id INTEGER NOT NULL REFERENCES products (id),
                quantity INTEGER NOT NULL);
            CREATE INDEX IF NOT EXISTS purchase_lines_by_order ON purchase_lines (purchase_order_id);
            CREATE TABLE IF NOT EXISTS purchase_order_tags (
                purchase_order_id INTEGER NOT NULL REFERENCES purchase_orders (id),
                tag_id INTEGER NOT NULL REFERENCES tags (id),
                PRIMARY KEY (purchase_order_id, tag_id));
            """;

    public DbConnection CreateConnection() => _create();

    /// <summary>Creates and seeds the tables that the database lacks, and leaves the rest alone.</summary>
    public async Task CreateIfMissingAsync()
    {
        await using var connection = CreateConnection();
        await connection.OpenAsync();

        // With a write-ahead log, readers do not wait for the writer.
        await connection.ExecuteAsync(connection is SqliteConnection ? "PRAGMA journal_mode = WAL; " + Schema : Schema);
        await AuditTrail.CreateTableAsync(connection);

        await using var transaction = await connection.BeginTransactionAsync();
        await SeedIfEmptyAsync("customers", "products", Seed);
        await SeedIfEmptyAsync("purchase_orders", "tags", PurchaseSeed);
        await transaction.CommitAsync();

        async Task SeedIfEmptyAsync(string table, string otherTable, string seed)
        {
            var count = $"SELECT (SELECT count(*) FROM {table}) + (SELECT count(*) FROM {otherTable})";
            if (await connection.ExecuteScalarAsync<int>(count, transaction: transaction) == 0)
            {
                await connection.ExecuteAsync(seed, transaction: transaction);
            }
        }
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

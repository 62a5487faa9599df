using System.ComponentModel.DataAnnotations.Schema;
using System.Data.Common;
using System.Globalization;
using System.Text;
using Dapper;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;
using Npgsql;

namespace PatchDelta.Benchmarks;

[Table("customers")]
public sealed class Customer
{
    public int Id { get; set; }

    public string FirstName { get; set; } = "";

    public string LastName { get; set; } = "";

    public string? Email { get; set; }

    public int Transactions { get; set; }

    public decimal Balance { get; set; }

    public DateTime DateOfBirth { get; set; }

    public bool IsActive { get; set; }

    [DeltaObjectVersion]
    public int Version { get; set; }
}

/// <summary>One app with the same PATCH for each contender. "bounded" is the baseline with PatchDelta's lock time-out, which the baseline lacks.</summary>
internal static class Shop
{
    public static readonly string[] Contenders = ["baseline", "bounded", "patchdelta", "ef"];

    public static async Task<WebApplication> CreateAsync(string connectionString, bool isSqlite, int rows)
    {
        var source = isSqlite ? null : NpgsqlDataSource.Create(connectionString);
        DbConnection Connect() => source?.CreateConnection() ?? (DbConnection)new SqliteConnection(connectionString);
        await using (var connection = Connect())
        {
            await connection.ExecuteAsync(
                $"""
                {(isSqlite ? "PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF;" : "")}
                CREATE TABLE customers ("Id" integer PRIMARY KEY, "FirstName" text NOT NULL, "LastName" text NOT NULL, "Email" text, "Transactions" integer NOT NULL,
                    "Balance" {(
                    isSqlite ? "text" : "numeric(10, 2)"
                )} NOT NULL, "DateOfBirth" timestamp NOT NULL, "IsActive" boolean NOT NULL, "Version" integer NOT NULL);
                INSERT INTO customers VALUES {string.Join(
                    ',',
                    Enumerable.Range(1, rows).Select(id =>
                        $"({id}, 'Augusta', 'Example', 'a@example.com', 0, '10.5', '1985-12-10 00:00:00', TRUE, 1)"
                    )
                )}
                """
            );
        }

        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { EnvironmentName = "Production" });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(System.Net.IPAddress.Loopback, 0));
        builder.Services.AddRouting().AddPatchDelta(options => options.UseConnection(_ => Connect()));
        builder.Services.AddDbContextPool<EfEndpoint.Context>(options =>
            _ = isSqlite ? options.UseSqlite(connectionString) : options.UseNpgsql(source)
        );
        var app = builder.Build();
        app.UseRouting();
        app.MapPatchDelta<Customer>("/patchdelta/{id}", customer => customer.AllowAll());
        var (timeout, lockClause) = isSqlite ? ("", "") : ("SET LOCAL lock_timeout = 10000; ", " FOR UPDATE");
        DapperEndpoint.Map(app, "baseline", Connect, "", lockClause);
        DapperEndpoint.Map(app, "bounded", Connect, timeout, lockClause);
        EfEndpoint.Map(app, lockClause);
        return app;
    }

    /// <summary>Changes three members, to values that follow from <paramref name="n"/>.</summary>
    public static (string Type, byte[] Body) Patch(string contender, int n)
    {
        var (type, text) =
            contender == "ef"
                ? (
                    "application/json-patch+json",
                    """[{"op":"replace","path":"/firstName","value":"Ada#"},{"op":"replace","path":"/transactions","value":#},{"op":"replace","path":"/balance","value":#.25}]"""
                )
                : ("application/merge-patch+json", """{"firstName":"Ada#","transactions":#,"balance":#.25}""");
        return (
            type,
            Encoding.UTF8.GetBytes(
                text.Replace("#", n.ToString(CultureInfo.InvariantCulture), StringComparison.Ordinal)
            )
        );
    }

    /// <summary>Each contender patches a row of its own, and must answer with the same row and some ETag.</summary>
    public static async Task RequireAgreementAsync(Func<string, int, Task<(string Body, string? ETag)>> patch)
    {
        foreach (var (index, contender) in Contenders.Index())
        {
            var (body, tag) = await patch(contender, index + 1);
            if (
                tag is null
                || body
                    != $$"""{"id":{{index + 1}},"firstName":"Ada7","lastName":"Example","email":"a@example.com","transactions":7,"balance":7.25,"dateOfBirth":"1985-12-10T00:00:00","isActive":true,"version":2}"""
            )
            {
                throw new InvalidOperationException($"{contender} answered {body}");
            }
        }
    }
}

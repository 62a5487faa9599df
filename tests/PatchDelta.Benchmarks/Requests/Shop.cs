using System.Data.Common;
using System.Globalization;
using System.Text;
using System.Text.Json;
using Dapper;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;
using Npgsql;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Benchmarks;

/// <summary>One app with the same PATCH for each contender, at /contender/{id}, and its batch, if it has one, at /contender.</summary>
internal static class Shop
{
    public const string JsonPatchContender = "ef-jsonpatch";

    public static async Task<WebApplication> CreateAsync(string connectionString, bool isSqlite, int rows)
    {
        var source = isSqlite ? null : NpgsqlDataSource.Create(connectionString);
        DbConnection Connect() => source?.CreateConnection() ?? (DbConnection)new SqliteConnection(connectionString);
        await using (var connection = Connect())
        {
            await connection.ExecuteAsync(SchemaOf(isSqlite, rows));
        }

        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { EnvironmentName = "Production" });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(System.Net.IPAddress.Loopback, 0));
        builder
            .Services.AddRouting()
            .AddPatchDelta(options => options.UseConnection(_ => Connect()).UseDbContext<EfEndpoints.Context>());
        builder.Services.AddDbContextPool<EfEndpoints.Context>(options =>
            _ = isSqlite ? options.UseSqlite(connectionString) : options.UseNpgsql(source)
        );

        builder.Services.AddSingleton(Connect).AddControllers().AddApplicationPart(typeof(Shop).Assembly);

        var app = builder.Build();
        app.Lifetime.ApplicationStopped.Register(() => source?.Dispose());
        app.UseRouting();
        app.MapControllers();
        app.MapPatchDelta<Customer>("/patchdelta/{id}", customer => customer.AllowAll());
        app.MapPatchDelta<CustomerView>("/patchdelta-dto/{id}", view =>
            view.From<Customer>(CustomerView.Of).AllowAll()
        );
        app.MapPatchDelta<TrackedCustomer>("/patchdelta-ef/{id}", customer => customer.AllowAll());
        app.MapPatchDeltaBatch<Customer>("/patchdelta", customer => customer.AllowAll());
        app.MapPatchDeltaBatch<TrackedCustomer>("/patchdelta-ef", customer => customer.AllowAll());

        var lockClause = isSqlite ? "" : " FOR UPDATE";
        DapperEndpoint.Map(app, "baseline", Connect, "", lockClause);
        EfEndpoints.Map(app, lockClause);
        if (source is not null)
        {
            DapperEndpoint.Map(app, "bounded", Connect, "SET LOCAL lock_timeout = 10000; ", lockClause);
            BlindEndpoint.Map(app, Connect);
            BatchEndpoints.Map(app, source);
        }

        return app;
    }

    /// <summary>Changes three members, to values that follow from <paramref name="n"/>.</summary>
    public static Request Patch(string contender, int id, int n)
    {
        const string Operations =
            """[{"op":"replace","path":"/firstName","value":"Ada#"},{"op":"replace","path":"/transactions","value":#},{"op":"replace","path":"/balance","value":#.25}]""";
        var path = $"/{contender}/{id}";
        return contender == JsonPatchContender
            ? new(path, "application/json-patch+json", Encoding.UTF8.GetBytes(Fill(Operations, n)))
            : new(path, "application/merge-patch+json", Encoding.UTF8.GetBytes(Members(n)));
    }

    /// <summary>The same for each of several rows.</summary>
    public static Request Batch(string contender, int firstId, int count, int n)
    {
        var members = Members(n);
        var items = Enumerable.Range(firstId, count).Select(id => $$"""{"key":{{id}},"patch":{{members}}}""");
        return new(
            $"/{contender}",
            "application/json",
            Encoding.UTF8.GetBytes($$"""{"items":[{{string.Join(',', items)}}]}""")
        );
    }

    /// <summary>The answer to a row's first patch, for which <c>n</c> was 7, must be that row with some ETag.</summary>
    public static void RequireAgreement(string contender, int id, string entity, string? tag)
    {
        var expected =
            $$"""{"id":{{id}},"firstName":"Ada7","lastName":"Example","email":"a@example.com","transactions":7,"balance":7.25,"dateOfBirth":"1985-12-10T00:00:00","isActive":true,"version":2}""";
        if (tag is null || entity != expected)
        {
            throw new InvalidOperationException($"{contender} answered {entity}");
        }
    }

    /// <summary>The same for each item in the answer to a batch.</summary>
    public static void RequireBatchAgreement(string contender, int firstId, int count, string answer)
    {
        var items = JsonElement.Parse(answer).GetProperty("items");
        for (var i = 0; i < count; i++)
        {
            RequireAgreement(
                contender,
                firstId + i,
                items[i].GetProperty("entity").GetRawText(),
                items[i].GetProperty("etag").GetString()
            );
        }
    }

    private static string Members(int n) => Fill("""{"firstName":"Ada#","transactions":#,"balance":#.25}""", n);

    private static string Fill(string text, int n) =>
        text.Replace("#", n.ToString(CultureInfo.InvariantCulture), StringComparison.Ordinal);

    private static string SchemaOf(bool isSqlite, int rows)
    {
        var settings = isSqlite ? "PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF;" : "";
        var money = isSqlite ? "text" : "numeric(10, 2)";
        var values = Enumerable
            .Range(1, rows)
            .Select(id => $"({id}, 'Augusta', 'Example', 'a@example.com', 0, '10.5', '1985-12-10 00:00:00', TRUE, 1)");
        return $"""
            {settings}
            CREATE TABLE customers ("Id" integer PRIMARY KEY, "FirstName" text NOT NULL, "LastName" text NOT NULL, "Email" text, "Transactions" integer NOT NULL,
                "Balance" {money} NOT NULL, "DateOfBirth" timestamp NOT NULL, "IsActive" boolean NOT NULL, "Version" integer NOT NULL);
            INSERT INTO customers VALUES {string.Join(',', values)}
            """;
    }
}

internal sealed record Request(string Path, string Type, byte[] Body);

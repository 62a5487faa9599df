using System.Net;
using Dapper;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.DependencyInjection;

namespace PatchDelta.Benchmarks;

/// <summary>The app that <see cref="FirstCall"/> times, with one contender's endpoint.</summary>
internal static class FirstCallApp
{
    public const string Baseline = "Baseline";
    public const string PatchDelta = "PatchDelta";

    public static void CreateDatabase(string database)
    {
        using var connection = new SqliteConnection(database + ";Pooling=False");
        connection.Execute(
            """
            PRAGMA journal_mode = WAL;
            CREATE TABLE customers (
                "Id" integer PRIMARY KEY, "FirstName" text NOT NULL, "LastName" text NOT NULL, "Email" text,
                "Transactions" integer NOT NULL, "Balance" text NOT NULL, "DateOfBirth" timestamp NOT NULL,
                "IsActive" boolean NOT NULL, "Version" integer NOT NULL);
            INSERT INTO customers VALUES (1, 'Augusta', 'Example', 'a@example.com', 0, '10.5', '1985-12-10 00:00:00', TRUE, 1)
            """
        );
    }

    /// <summary>Writes its address once it listens, and runs until its input is closed.</summary>
    public static async Task ServeAsync(string contender, string database)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { EnvironmentName = "Production" });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        builder.Services.AddRouting();
        await using var app = contender == Baseline ? WithDapper(builder, database) : WithPatchDelta(builder, database);
        await app.StartAsync();
        Console.WriteLine(app.Urls.Single());
        _ = await Console.In.ReadToEndAsync();
        await app.StopAsync();
    }

    private static WebApplication WithDapper(WebApplicationBuilder builder, string database)
    {
        var app = builder.Build();
        DapperEndpoint.Map(app, "customers", () => new SqliteConnection(database), timeout: "", lockClause: "");
        return app;
    }

    private static WebApplication WithPatchDelta(WebApplicationBuilder builder, string database)
    {
        builder.Services.AddPatchDelta(options => options.UseConnection(_ => new SqliteConnection(database)));
        var app = builder.Build();
        app.MapPatchDelta<Customer>("/customers/{id}", customer => customer.AllowAll());
        return app;
    }
}

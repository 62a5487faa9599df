using System.Data.Common;
using System.Diagnostics;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.CounterApp;
using PatchDelta.EntityFrameworkCore;
using PatchDelta.Sql;

namespace PatchDelta.Benchmarks;

/// <summary>A batch of 1,000 against one of 100, in process and with audit entries, on each database and store.</summary>
internal static class BatchGrowth
{
    private const int Small = 100;
    private const int Large = 10 * Small;
    private const int Turns = 15;

    public static async Task RunAsync()
    {
        Console.WriteLine("| Database | Store | 100 items | 1,000 items | Ratio |");
        Console.WriteLine("| --- | --- | --- | --- | --- |");

        var folder = Directory.CreateTempSubdirectory();
        await MeasureAsync(Server.Sqlite, $"Data Source={Path.Combine(folder.FullName, "shop.db")}");
        SqliteConnection.ClearAllPools();
        folder.Delete(recursive: true);

        foreach (var server in new[] { Server.PostgreSql, Server.MariaDb })
        {
            await ScratchDatabase.UseAsync(server, database => MeasureAsync(server, database));
        }
    }

    private static async Task MeasureAsync(Server server, string database)
    {
        await using var app = await CreateAppAsync(server, database);
        var host = new InProcess(app);
        var n = 0;
        foreach (var store in new[] { "sql", "ef" })
        {
            await Settling.RepeatAsync(() => TimeAsync(store, Small));

            var small = 0.0;
            var large = 0.0;
            for (var turn = 0; turn < Turns; turn++)
            {
                small += await TimeAsync(store, Small) / Turns;
                large += await TimeAsync(store, Large) / Turns;
            }

            Console.WriteLine($"| {server} | {store} | {small:F1} ms | {large:F0} ms | {large / small:F1} |");
        }

        // Changes each row once, in batches of this size, and gives the milliseconds of one batch.
        async Task<double> TimeAsync(string store, int size)
        {
            n++;
            var requests = Enumerable
                .Range(0, Large / size)
                .Select(i => Shop.Batch(store, 1 + (i * size), size, n))
                .ToList();
            var start = Stopwatch.GetTimestamp();
            foreach (var request in requests)
            {
                await host.SendAsync(request, Stream.Null);
            }

            return Stopwatch.GetElapsedTime(start).TotalMilliseconds / requests.Count;
        }
    }

    private static async Task<WebApplication> CreateAppAsync(Server server, string database)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { EnvironmentName = "Production" });
        builder.WebHost.UseKestrelCore();
        builder.Services.AddDbContextPool<Context>(options => options.UseServer(server, database));
        builder
            .Services.AddRouting()
            .AddPatchDelta(options =>
                options.UseConnection(_ => Drivers.Connect(server, database)).UseDbContext<Context>()
            );

        var app = builder.Build();
        app.UseRouting();
        app.MapPatchDeltaBatch<Customer>("/sql", customer => customer.AllowAll().Audit());
        app.MapPatchDeltaBatch<TrackedCustomer>("/ef", customer => customer.AllowAll().Audit());

        await using var scope = app.Services.CreateAsyncScope();
        var db = scope.ServiceProvider.GetRequiredService<Context>();
        await db.Database.EnsureCreatedAsync();
        db.AddRange(
            Enumerable.Range(1, Large).Select(id => new TrackedCustomer { Id = id, DateOfBirth = DateTime.UnixEpoch })
        );
        await db.SaveChangesAsync();
        await AuditTrail.CreateTableAsync(scope.ServiceProvider.GetRequiredService<DbConnection>());
        return app;
    }

    private sealed class Context(DbContextOptions<Context> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.Entity<TrackedCustomer>();
    }
}

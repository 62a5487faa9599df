using System.ComponentModel.DataAnnotations.Schema;
using System.Data.Common;
using Dapper;
using PatchDelta.AspNetCore;
using PatchDelta.Sql;

namespace PatchDelta.CounterApp;

[Table("counters")]
public sealed class Counter
{
    public int Id { get; set; }

    public string? Note { get; set; }

    public int Total { get; set; }
}

internal static class CounterProgram
{
    private const string Select = "SELECT id, note, total FROM counters WHERE id = @id";

    private static async Task Main(string[] args)
    {
        var builder = WebApplication.CreateSlimBuilder(args);
        builder.Logging.SetMinimumLevel(LogLevel.Warning).AddFilter("Microsoft.Hosting.Lifetime", LogLevel.Information);
        var (server, connectionString) = (
            builder.Configuration.GetValue<Server>("Server"),
            builder.Configuration["ConnectionString"]!
        );
        if (builder.Configuration["Store"] == "EfCore")
        {
            await EfCoreCounters.RunAsync(builder, server, connectionString);
            return;
        }

        builder.Services.AddPatchDelta(options =>
        {
            options.UseConnection(_ => Drivers.Connect(server, connectionString));
            options.Naming = NamingRule.SnakeCase;
            options.Entity<Basket>(basket => basket.HasMany(b => b.Lines, line => line.BasketId));
            options.LockTimeout = builder.Configuration.GetValue("LockTimeout", options.LockTimeout);
        });

        var app = builder.Build();
        app.MapGet("/counters/{id}", async (int id, SqlTable<Counter> table, DbConnection connection) =>
            PatchResults.Ok(await table.FindAsync(connection, id))
        );
        app.MapPatchDelta<Counter>("/counters/{id}", c => c.AllowAll());

        app.MapDocuments();
        app.MapBatches();
        app.MapBaskets();
        app.MapTallies();

        // One read-modify-write for each kind of loader.
        MapIncrement(app, "generated", c => c);
        MapIncrement(app, "query", c => c.Load(db => db.QueryAsync(Select, new { id = db.Route<int>("id") })));
        MapIncrement(app, "dapper", c =>
            c.Load(db =>
                db.Connection.QuerySingleOrDefaultAsync<Counter>(
                    Select,
                    new { id = db.Route<int>("id") },
                    db.Transaction
                )
            )
        );
        MapIncrement(app, "repository", c => c.Load(async db =>
            {
                await using var own = Drivers.Connect(server, connectionString);
                return await new SqlTable<Counter>(
                    db.HttpContext.RequestServices.GetRequiredService<SqlOptions>()
                ).FindAsync(own, db.Route<int>("id"));
            }));

        // Writes in the patch's transaction, says so, and waits to be killed.
        app.MapPatch("/hang/{id}", async (Patch<Counter> patch, CancellationToken aborted) =>
            {
                await patch.Connection.ExecuteAsync("UPDATE counters SET total = -1", transaction: patch.Transaction);
                Console.WriteLine("hanging");
                await Task.Delay(TimeSpan.FromMinutes(1), aborted);
                return await patch.SaveAsync();
            })
            .WithPatchDelta<Counter>(c => c.AllowAll());

        await app.RunAsync();
    }

    private static void MapIncrement(
        WebApplication app,
        string loader,
        Func<PatchEndpointBuilder<Counter>, PatchEndpointBuilder<Counter>> load
    ) =>
        app.MapPatch($"/increment/{loader}/{{id}}", (Patch<Counter> patch) =>
            {
                patch.Set(c => c.Total, patch.Original.Total + 1);
                return patch.SaveAsync();
            })
            .WithPatchDelta<Counter>(c => load(c).Allow(x => x.Note));
}

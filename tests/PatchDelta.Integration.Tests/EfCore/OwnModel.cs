using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata.Builders;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.EfCore;

/// <summary>An app whose model one test writes in place. EF Core creates the table "things" and its first rows.</summary>
internal sealed class OwnModel<T>(Action<EntityTypeBuilder<T>, OwnContext> configure, params T[] rows)
    where T : class
{
    public Action<PatchDeltaOptions>? Options { get; init; }

    /// <summary>Maps a GET and a PATCH at /things/{id}.</summary>
    public Task<TestApi> StartAsync(Server server, Action<PatchEndpointBuilder<T>>? endpoint = null) =>
        StartAppAsync(server, app =>
        {
            app.MapGet("/things/{id}", async (int id, OwnContext db) => PatchResults.Ok(await db.FindAsync<T>(id)));
            app.MapPatchDelta("/things/{id}", endpoint ?? (thing => thing.AllowAll()));
        });

    public async Task<TestApi> StartAppAsync(Server server, Action<WebApplication> map)
    {
        var settings = server == Server.MariaDb ? "AllowUserVariables=true" : "";
        var database = await TestDatabase.CreateAsync(server, settings: settings);
        var options = OptionsFor(database);
        Action<ModelBuilder, OwnContext> build = (model, db) => configure(model.Entity<T>().ToTable("things"), db);
        await using (var db = new OwnContext(options, build))
        {
            await db.Database.EnsureCreatedAsync();
            await AuditTrail.CreateTableAsync(db.Database.GetDbConnection());
            db.AddRange(rows);
            await db.SaveChangesAsync();
        }

        return await TestApi.StartAsync(
            database,
            map,
            patchDelta =>
            {
                patchDelta.UseDbContext<OwnContext>();
                Options?.Invoke(patchDelta);
            },
            services => services.AddDbContext<OwnContext>().AddScoped(Create)
        );

        OwnContext Create(IServiceProvider services)
        {
            // The registered options bring the guard of SavedByHandler().
            var registered = services.GetRequiredService<DbContextOptions<OwnContext>>();
            return new OwnContext(OptionsFor(database, registered), build);
        }
    }

    private static DbContextOptions OptionsFor(TestDatabase database, DbContextOptions? registered = null)
    {
        var options = new DbContextOptionsBuilder(
            registered ?? new DbContextOptions<OwnContext>()
        ).AllowManyProviders();
        options.ReplaceService<IModelCacheKeyFactory, OwnContext.ModelKeys>();
        return database.Server == Server.PostgreSql
            ? options
                .UseNpgsql(database.ConnectionString, npgsql => npgsql.ConfigureDataSource(s => s.EnableDynamicJson()))
                .Options
            : options.UseServer(database.Server, database.ConnectionString).Options;
    }
}

/// <summary>Its properties stand for what an app's context takes from the request.</summary>
public sealed class OwnContext(DbContextOptions options, Action<ModelBuilder, OwnContext> build) : DbContext(options)
{
    private readonly Action<ModelBuilder, OwnContext> _build = build;

    public string Tenant { get; } = "ada";

    public string[] Tenants { get; } = ["ada"];

    public int Clearance { get; } = 1;

    public bool ShowsDeleted { get; }

    public TimeProvider Clock { get; } = TimeProvider.System;

    protected override void OnModelCreating(ModelBuilder modelBuilder) => _build(modelBuilder, this);

    internal sealed class ModelKeys : IModelCacheKeyFactory
    {
        public object Create(DbContext context, bool designTime) => (((OwnContext)context)._build, designTime);
    }
}

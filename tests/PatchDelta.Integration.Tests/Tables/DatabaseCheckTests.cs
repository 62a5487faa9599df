using System.Text.Json;
using Microsoft.AspNetCore.TestHost;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Logging;
using PatchDelta.EntityFrameworkCore;
using PatchDelta.Tests.EfCore;

namespace PatchDelta.Tests;

/// <summary>The call that checks every endpoint against the database.</summary>
[RunsOnce("The check differs between the stores, so each has cases of its own.")]
public class DatabaseCheckTests
{
    private const string Schema = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, name {text}, value {text});
        CREATE TABLE events (id INTEGER PRIMARY KEY, at {double}, venue {text});
        INSERT INTO things VALUES (1, 'one', 'Enterprise'); INSERT INTO events VALUES (1, 1.5, NULL)
        """;

    [Theory]
    [OnEachServer]
    public async Task One_exception_has_every_mismatch(Server server)
    {
        await using var api = await TestApi.StartAsync(await TestDatabase.CreateAsync(server, Schema), app =>
        {
            app.MapPatchDelta<Lone<Tariff>>("/things/{id}", lone => lone.AllowAll().Audit());
            app.MapGroup("/v2").MapPatchDelta<Absent>("/absent/{id}", absent => absent.AllowAll());
            app.MapPatchDelta<Happening>("/events/{id}", happening => happening.AllowAll());
            app.MapPatchDelta<Wider>("/wider/{id}", wider => wider.Allow(w => w.Tags));
        });

        var error = await Assert.ThrowsAsync<InvalidOperationException>(() => api.App.CheckPatchDeltaAsync());

        Assert.Collection(
            error.Message.Split(Environment.NewLine).Skip(1).Order(StringComparer.Ordinal),
            line => Assert.Matches("^- /events/{id}: .*'At'.*Convert", line),
            line => Assert.Matches("^- /events/{id}: .*'Venue', so responses leave the member out", line),
            line => Assert.Matches("^- /things/{id}: .*'Value', so responses leave the member out", line),
            line => Assert.Matches("^- /things/{id}: There is no audit table", line),
            line => Assert.Matches("^- /v2/absent/{id}: .*no table or view 'absent'", line),
            line => Assert.Matches("^- /wider/{id}: 'Tags' is allowed, but has no column", line),
            line => Assert.Matches("^- /wider/{id}: 'things' has no column 'nick_name' for 'NickName'", line)
        );
    }

    [Theory]
    [OnEachServer(Except = [Server.SqlServer])]
    public async Task On_EF_Core_it_checks_the_tables_of_the_entity_and_of_what_it_owns(Server server)
    {
        var model = new OwnModel<Fair>(
            (fair, _) =>
            {
                fair.Property(f => f.Name).HasColumnName("name");
                fair.OwnsMany(f => f.Stalls).ToTable("stalls");
                if (server == Server.PostgreSql)
                {
                    fair.Property<uint>("Version").IsRowVersion();
                }
            }
        );
        await using var api = await model.StartAsync(server, fair => fair.AllowAll().Audit());
        await api.App.CheckPatchDeltaAsync();
        await api.Database.RunAsync(
            "DROP TABLE stalls; DROP TABLE patchdelta_audit; ALTER TABLE things DROP COLUMN name"
        );

        var error = await Assert.ThrowsAsync<InvalidOperationException>(() => api.App.CheckPatchDeltaAsync());

        Assert.Collection(
            error.Message.Split(Environment.NewLine).Skip(1),
            line => Assert.Matches("^- /things/{id}: 'things' has no column 'name'", line),
            line => Assert.Matches("^- /things/{id}: .*no table or view 'stalls'", line),
            line => Assert.Matches("^- /things/{id}: There is no audit table", line)
        );
    }

    [Fact]
    public async Task A_context_that_has_no_database_outside_a_request_gets_a_warning()
    {
        await using var api = await TestApi.StartAsync(
            null,
            app => app.MapPatchDelta<Absent>("/absent/{id}", absent => absent.AllowAll()),
            options => options.UseDbContext<TenantContext>(),
            services => services.AddDbContext<TenantContext>(options => options.UseNpgsql())
        );

        await api.App.CheckPatchDeltaAsync();

        Assert.Contains(api.Logs, log => log.Contains("was not checked", StringComparison.Ordinal));
    }

    [Fact]
    public async Task It_works_before_the_app_starts_and_nothing_else_needs_the_database_then()
    {
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite);
        var connections = 0;
        var builder = WebApplication.CreateSlimBuilder();
        builder.WebHost.UseTestServer();
        builder.Logging.ClearProviders();
        builder.Services.AddPatchDelta(o => o.UseConnection(_ => Connect()));
        await using var app = builder.Build();
        app.MapPatchDelta<Absent>("/absent/{id}", absent => absent.AllowAll());

        await Assert.ThrowsAsync<InvalidOperationException>(() => app.CheckPatchDeltaAsync());
        connections = 0;
        await app.StartAsync();

        Assert.Equal(0, connections);

        System.Data.Common.DbConnection Connect()
        {
            connections++;
            return database.Connect();
        }
    }

    [Fact]
    public async Task The_health_check_follows_the_database_and_passes_over_one_bad_row()
    {
        await using var api = await TestApi.StartAsync<Lone<Tariff>>(
            await TestDatabase.CreateAsync(Server.Sqlite),
            lone => lone.AllowAll(),
            services: services => services.AddHealthChecks().AddPatchDeltaCheck()
        );
        var health = api.App.Services.GetRequiredService<HealthCheckService>();

        var entry = (await health.CheckHealthAsync()).Entries["patchdelta"];
        Assert.Equal(HealthStatus.Unhealthy, entry.Status);
        Assert.Contains("no table or view 'things'", entry.Description);

        await api.Database.RunAsync(Schema + "; INSERT INTO things VALUES (2, 'two', 'Pro')");
        Assert.Equal(HealthStatus.Healthy, (await health.CheckHealthAsync()).Status);
    }

    private sealed class TenantContext(DbContextOptions<TenantContext> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.Entity<Absent>();
    }

    private sealed record Fair(int Id, string Name)
    {
        public List<Stall> Stalls { get; set; } = [];
    }

    private sealed record Stall(string Trade);

    private sealed record Absent(int Id, string Name);

    private sealed record Venue(Stream Plan, JsonElement Extra);

    [Table("events")]
    private sealed record Happening(int Id, Guid At, Venue Venue);

    [Table("things")]
    private sealed record Wider(int Id, string NickName, string[] Tags);
}

using System.Text.Json;
using Microsoft.AspNetCore.TestHost;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Logging;

namespace PatchDelta.Tests;

/// <summary>The call that checks every endpoint against the database.</summary>
[SqlStoreOnly("The check compares the SQL store's mapping with the tables.")]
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

    private sealed record Absent(int Id, string Name);

    private sealed record Venue(Stream Plan, JsonElement Extra);

    [Table("events")]
    private sealed record Happening(int Id, Guid At, Venue Venue);

    [Table("things")]
    private sealed record Wider(int Id, string NickName, string[] Tags);
}

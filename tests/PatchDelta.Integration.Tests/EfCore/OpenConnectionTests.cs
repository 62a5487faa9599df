using System.Data;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests;

public class OpenConnectionTests
{
    [Theory]
    [InlineData(Server.PostgreSql, "SHOW lock_timeout")]
    [InlineData(Server.MariaDb, "SELECT CONCAT(@@innodb_lock_wait_timeout, ' ', @@lock_wait_timeout)")]
    public async Task A_connection_that_the_app_holds_open_keeps_its_time_outs(Server server, string timeouts)
    {
        var database = await TestDatabase.CreateAsync(
            server,
            Thing.Schema,
            server == Server.MariaDb ? "AllowUserVariables=true" : ""
        );
        await using var held = database.Connect();
        await using var api = await TestApi.StartAsync(
            database,
            app => app.MapPatchDelta<Thing>("/things/{id}", t => t.AllowAll()),
            o => o.UseDbContext<TableContext<Thing>>(),
            services =>
                services.AddDbContext<TableContext<Thing>>(o =>
                    _ = server == Server.MariaDb ? o.UseMySql(held, Providers.MariaDbVersion) : o.UseNpgsql(held)
                )
        );
        await held.OpenAsync();
        var before = await held.ExecuteScalarAsync<string>(timeouts);

        await api.AcceptsAsync("{'qty':8}");
        await api.RejectsAsync("{'qty':'x'}", "/qty invalid_format");

        Assert.Equal((ConnectionState.Open, before), (held.State, await held.ExecuteScalarAsync<string>(timeouts)));
        await held.CloseAsync();
    }
}

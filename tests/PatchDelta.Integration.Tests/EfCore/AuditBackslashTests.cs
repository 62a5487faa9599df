namespace PatchDelta.Tests.EfCore;

public class AuditBackslashTests : IOnEfCore
{
    [Fact]
    public async Task An_audit_entry_that_the_server_would_garble_undoes_its_patch()
    {
        var database = await OneColumn.CreateAsync(Server.MariaDb, "TEXT", "'old'");
        await database.RunAsync(AuditTrail.GetDdl(SqlDialect.MySql));
        await using var api = await TestApi.StartAsync<Lone<string>>(database, lone =>
            lone.AllowAll().Audit().BeforeSave(SetMode)
        );

        Assert.Contains("NoBackslashEscapes", (await api.ThrowsAsync(@"{'value':'two\nlines'}")).Message);
        Assert.Equal("old", await api.StoredAsync());
    }

    private static void SetMode(Patch<Lone<string>> patch) =>
        patch.Connection.Execute("SET SESSION sql_mode = 'NO_BACKSLASH_ESCAPES'", transaction: patch.Transaction);
}

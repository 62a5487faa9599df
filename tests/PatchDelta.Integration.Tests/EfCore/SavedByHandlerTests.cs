using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.EfCore;

public class SavedByHandlerTests
{
    [Theory]
    [InlineData(Server.Sqlite, "bare")]
    [InlineData(Server.Sqlite, "blocking")]
    [InlineData(Server.PostgreSql, "bare")]
    [InlineData(Server.PostgreSql, "transaction")]
    public async Task The_handlers_write_is_stopped_if_the_row_has_changed_since_the_checks(Server server, string way)
    {
        TestApi api = null;
        api = await Store.StartAsync(
            server,
            s => s.AllowAll().SavedByHandler(),
            async (Patch<Shipment> patch, ShipContext db, HttpContext http) =>
            {
                Assert.Empty(db.ChangeTracker.Entries());
                if (http.Request.Headers["X-Meanwhile"] is [{ } sql])
                {
                    await api.Database.RunAsync(sql);
                }

                await using var transaction = way == "transaction" ? await db.Database.BeginTransactionAsync() : null;
                (await db.Shipments.FindAsync(1)).Title = patch.Updated.Title;
                _ = way == "blocking" ? db.SaveChanges() : await db.SaveChangesAsync();
                await (transaction?.CommitAsync() ?? Task.CompletedTask);

                // Once the patch is stored, what others do to the row stops nothing.
                await api.Database.RunAsync("""UPDATE things SET "Weight" = "Weight" + 1""");
                db.Outbox.Add(new Message { Text = "later" });
                await db.SaveChangesAsync();
                return Results.NoContent();
            }
        );
        await using var running = api;

        (await api.SendAsync("{'title':'lost'}", """X-Meanwhile: UPDATE things SET "Secret" = 'x'""")).Is(409);
        (await api.SendAsync("{'title':'lost'}", "If-Match: *", """X-Meanwhile: UPDATE parcels SET "Count" = 7""")).Is(
            412
        );
        Assert.Equal("one", await api.ColumnsAsync("heading"));
        (await api.SendAsync("{'title':'kept'}")).Is(204);

        Assert.Equal(("kept", "later"), (await api.ColumnsAsync("heading"), await api.OutboxAsync()));
    }

    [Fact]
    public async Task A_handler_that_swallows_the_refusal_does_not_acknowledge_the_patch()
    {
        await using var api = await Store.StartAsync(
            Server.Sqlite,
            s => s.AllowAll().SavedByHandler(),
            async (Patch<Shipment> patch, ShipContext db) =>
            {
                await Assert.ThrowsAsync<InvalidOperationException>(patch.SaveAsync);
                await db.Database.ExecuteSqlRawAsync("""UPDATE things SET "Weight" = 5""");
                db.Outbox.Add(new Message());
                await Assert.ThrowsAnyAsync<Exception>(() => db.SaveChangesAsync());
                return Results.NoContent();
            }
        );

        (await api.SendAsync("{'title':'lost'}")).Is(409);

        Assert.Equal("", await api.OutboxAsync());
    }
}

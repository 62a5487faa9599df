using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.EfCore;

/// <summary>A context whose execution strategy retries, under a handler that saves by itself.</summary>
[EfCoreOnly("An execution strategy is EF Core's.")]
public class RetryingStrategyTests
{
    [Fact]
    public async Task A_wait_for_the_row_that_has_timed_out_is_not_repeated()
    {
        var database = await TestDatabase.CreateAsync(
            Server.PostgreSql,
            """CREATE TABLE things ("Id" int PRIMARY KEY, "Text" text); INSERT INTO things VALUES (1, 'old')"""
        );
        var retries = 0;
        await using var api = await TestApi.StartAsync(
            database,
            app =>
                app.MapPatch("/things/{id}", (Patch<Memo> patch, MemoContext db) =>
                    {
                        db.Update(patch.Updated);
                        return db.SaveChangesAsync();
                    })
                    .WithPatchDelta<Memo>(memo => memo.SavedByHandler().AllowAll()),
            options => options.UseDbContext<MemoContext>().LockTimeout = TimeSpan.FromMilliseconds(100),
            services =>
                services.AddDbContext<MemoContext>(options =>
                    options
                        .UseNpgsql(database.ConnectionString, npgsql => npgsql.EnableRetryOnFailure(2))
                        .LogTo(
                            _ => retries++,
                            [Microsoft.EntityFrameworkCore.Diagnostics.CoreEventId.ExecutionStrategyRetrying]
                        )
                )
        );
        await using var other = database.Connect();
        await other.OpenAsync();
        await other.ExecuteAsync("BEGIN; SELECT 1 FROM things FOR UPDATE");

        (await api.SendAsync("{'text':'new'}")).Is(503);

        Assert.Equal(0, retries);
    }

    [Table("things")]
    private sealed record Memo(int Id, string Text);

    private sealed class MemoContext(DbContextOptions<MemoContext> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.Entity<Memo>();
    }
}

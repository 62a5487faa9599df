using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.EfCore;

[EfCoreOnly("The handler saves through its context.")]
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

    [Theory]
    [OnEachProvider]
    public async Task An_instance_that_was_tracked_before_is_refreshed_with_all_that_it_owns(Server server)
    {
        await using var api = await StartWithTrackedAsync(
            server,
            async (Patch<Shipment> patch, ShipContext db, HttpContext http) =>
            {
                var tracked = (Shipment)http.Items["shipment"];
                Assert.Same(tracked, await db.Shipments.FindAsync(1));
                Assert.False(db.ChangeTracker.HasChanges());
                Assert.Null(tracked.Carrier);
                Assert.Equivalent(patch.Original, tracked, strict: true);
                tracked.Title = patch.Updated.Title;
                tracked.Parcels.Single().Count++;
                tracked.Extras.Level++;
                await db.SaveChangesAsync();
                return PatchResults.Ok(tracked);
            },
            $$"""
            UPDATE things SET "Weight" = 9, "CarrierId" = 2, "ShipTo_City" = 'Bergen', "Size_Width" = 4, "Tags" = '{{(
                server == Server.Sqlite ? "[]" : "{}"
            )}}', "Extras" = '{"Color":"red","Level":5}' WHERE "Id" = 1;
            DELETE FROM parcels WHERE "Label" = 'a';
            UPDATE parcels SET "Count" = 7
            """
        );

        var answer = await api.AcceptsAsync("{'title':'new'}");

        Assert.Equal("{'color':'red','level':6}", answer["extras"]);
        Assert.Equal((await api.GetAsync()).Text, answer.Text);
        Assert.Equal(
            ("new|9|Bergen|4|2", "2|b|8|b!"),
            (
                await api.ColumnsAsync("heading", "Weight", "ShipTo_City", "Size_Width", "CarrierId"),
                await api.ParcelsAsync()
            )
        );
    }

    [Fact]
    public async Task Its_complex_values_are_refreshed_too_and_what_is_gone_becomes_null()
    {
        var database = await TestDatabase.CreateAsync(
            Server.Sqlite,
            """
            CREATE TABLE things (Id INTEGER PRIMARY KEY, Name TEXT, Sizes TEXT, Box_Width INTEGER, Box_Height INTEGER, Spare_Width INTEGER, Spare_Height INTEGER, Extras_Color TEXT, Extras_Level INTEGER);
            INSERT INTO things VALUES (1, 'a', '[{"Width":1,"Height":1}]', 1, 1, NULL, NULL, 'red', 1)
            """
        );
        await using var api = await TestApi.StartAsync(
            database,
            app =>
                app.MapPatch("/things/{id}", async (Patch<Crate> patch, Crates db, HttpContext http) =>
                    {
                        var crate = (Crate)http.Items["crate"];
                        Assert.Same(crate, await db.FindAsync<Crate>(1));
                        Assert.False(db.ChangeTracker.HasChanges());
                        db.Update(crate).Entity.Name = patch.Updated.Name;
                        await db.SaveChangesAsync();
                    })
                    .AddEndpointFilter(
                        async (context, next) =>
                        {
                            var http = context.HttpContext;
                            http.Items["crate"] = await http
                                .RequestServices.GetRequiredService<Crates>()
                                .FindAsync<Crate>(1);
                            await database.RunAsync(
                                """
                                UPDATE things SET Sizes = '[{"Height":2,"Width":2},{"Height":3,"Width":3}]', Box_Width = NULL, Box_Height = NULL,
                                    Spare_Width = 4, Spare_Height = 4, Extras_Color = NULL, Extras_Level = NULL
                                """
                            );
                            return await next(context);
                        }
                    )
                    .WithPatchDelta<Crate>(c => c.SavedByHandler().Allow(x => x.Name)),
            o => o.UseDbContext<Crates>(),
            services => services.AddDbContext<Crates>(o => o.UseSqlite(database.ConnectionString))
        );

        await api.AcceptsAsync("{'name':'b'}");

        Assert.Equal(
            """1|b|[{"Height":2,"Width":2},{"Height":3,"Width":3}]|NULL|NULL|4|4|NULL|NULL""",
            await database.ReadAsync("SELECT * FROM things")
        );
    }

    [Theory]
    [OnEachProvider]
    public async Task A_handler_may_attach_an_instance_of_its_own_in_the_tracked_ones_place(Server server)
    {
        await using var api = await StartWithTrackedAsync(server, async (Patch<Shipment> patch, ShipContext db) =>
        {
            var own = new Shipment { Id = 1, Token = patch.Original.Token };
            var entry = db.Entry(own);
            if (server == Server.PostgreSql)
            {
                entry.Property("xmin").CurrentValue = await db
                    .Shipments.Where(s => s.Id == 1)
                    .Select(s => EF.Property<uint>(s, "xmin"))
                    .SingleAsync();
            }

            entry.State = EntityState.Unchanged;
            own.Title = patch.Updated.Title;
            await db.SaveChangesAsync();
            return Results.NoContent();
        });

        (await api.SendAsync("{'title':'new'}")).Is(204);

        Assert.Equal(
            ("new|Oslo", "1|a|1|a!;2|b|1|b!"),
            (await api.ColumnsAsync("heading", "ShipTo_City"), await api.ParcelsAsync())
        );
    }

    [Fact]
    public async Task Unsaved_changes_to_an_instance_that_was_tracked_before_are_an_exception()
    {
        await using var api = await StartWithTrackedAsync(
            Server.Sqlite,
            (Patch<Shipment> patch, ShipContext db) => db.SaveChangesAsync(),
            change: shipment => shipment.ShipTo.City = "Bergen"
        );

        Assert.Contains("unsaved changes", (await api.ThrowsAsync("{'title':'new'}")).Message);
    }

    /// <summary>A filter loads the shipment, and then another writer runs its SQL.</summary>
    private static async Task<TestApi> StartWithTrackedAsync(
        Server server,
        Delegate handler,
        string meanwhile = "",
        Action<Shipment>? change = null
    )
    {
        TestApi api = null;
        return api = await Store.StartAsync(
            server,
            app =>
            {
                app.MapGet("/things/{id}", async (int id, ShipContext db) =>
                    PatchResults.Ok(await db.Shipments.FindAsync(id))
                );
                app.MapPatch("/things/{id}", handler)
                    .AddEndpointFilter(LoadAsync)
                    .WithPatchDelta<Shipment>(s => s.AllowAll().SavedByHandler());
            },
            null
        );

        async ValueTask<object?> LoadAsync(EndpointFilterInvocationContext context, EndpointFilterDelegate next)
        {
            var http = context.HttpContext;
            var shipments = http.RequestServices.GetRequiredService<ShipContext>().Shipments;
            var shipment = await shipments.Include(s => s.Carrier).SingleAsync(s => s.Id == 1);
            http.Items["shipment"] = shipment;
            change?.Invoke(shipment);
            await api.Database.RunAsync(meanwhile);
            return await next(context);
        }
    }

    private sealed class Crate
    {
        public int Id { get; set; }

        public string Name { get; set; } = "";

        public List<Size> Sizes { get; set; } = [];

        public Size? Box { get; set; }

        public Size? Spare { get; set; }

        public Extras? Extras { get; set; }
    }

    private sealed class Crates(DbContextOptions<Crates> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            var crate = modelBuilder.Entity<Crate>().ToTable("things");
            crate.ComplexCollection(c => c.Sizes).ToJson();
            crate.ComplexProperty(c => c.Box);
            crate.ComplexProperty(c => c.Spare);
            crate.OwnsOne(c => c.Extras);
        }
    }
}

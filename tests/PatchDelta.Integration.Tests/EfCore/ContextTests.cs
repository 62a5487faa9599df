using System.Data;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.EfCore;

/// <summary>A patch and the request's own context.</summary>
[EfCoreOnly("It is about the request's context.")]
public class ContextTests
{
    [Theory]
    [OnEachProvider]
    public async Task An_interceptor_and_a_setters_event_run_once_and_leave_nothing_after_a_refusal(Server server)
    {
        await using var api = await Store.StartAsync(server);

        await api.RejectsAsync("{'stage':1,'title':null}", "/title null_not_allowed");
        await api.RefusesAsync("{'stage':1,'number':'A2'}", 409, "conflict");
        var publisher = api.App.Services.GetRequiredService<Publisher>();
        publisher.Calls = 0;
        await api.AcceptsAsync("{}");
        await api.AcceptsAsync("{'stage':1}");

        Assert.Equal((1, "1 is Live"), (publisher.Calls, await api.OutboxAsync()));
    }

    [Theory]
    [OnEachProvider]
    public async Task What_the_handler_changes_adds_or_saves_is_kept_with_the_patch(Server server)
    {
        await using var api = await Store.StartAsync(server, handler: async (Patch<Shipment> patch, ShipContext db) =>
        {
            var entity = patch.Entity<Shipment>();
            Assert.Same(entity, await db.Shipments.FindAsync(1));
            patch.Set(x => x.ShipTo.Zip, "9999");
            db.Outbox.Add(new Message { Text = $"{patch.Original.Title} to {entity.Title} at {entity.ShipTo.Zip}" });
            await db.SaveChangesAsync();
            entity.Load(42);
            entity.Scratch = "shown";
            return entity.Title == "refuse" ? Results.Conflict() : await patch.SaveAsync();
        });

        (await api.SendAsync("{'title':'refuse'}")).Is(409);
        var answer = await api.AcceptsAsync("{'title':'uno'}");

        Assert.Equal(("42", "'shown'"), (answer["weight"], answer["scratch"]));
        Assert.Equal(
            ("uno|42|9999", "one to uno at 9999"),
            (await api.ColumnsAsync("heading", "Weight", "ShipTo_Zip"), await api.OutboxAsync())
        );
    }

    [Fact]
    public async Task A_handlers_own_SaveChanges_does_not_acknowledge_the_patch()
    {
        await using var api = await Store.StartAsync(
            Server.Sqlite,
            handler: async (Patch<Shipment> patch, ShipContext db) =>
            {
                patch.Entity<Shipment>().Load(42);
                await db.SaveChangesAsync();
                return Results.NoContent();
            }
        );

        Assert.Contains("neither saved nor discarded", (await api.ThrowsAsync("{}")).Message);
    }

    [Theory]
    [OnEachProvider]
    public async Task After_each_kind_of_refusal_the_context_works_and_stores_nothing_of_the_patch(Server server)
    {
        await using var api = await Store.StartAsync(
            server,
            app =>
            {
                app.Use(
                    async (http, next) =>
                    {
                        var db = http.RequestServices.GetRequiredService<ShipContext>();
                        var early = await db.Shipments.FindAsync(1);
                        db.Outbox.Add(new Message { Text = "after" });
                        await next(http);
                        Assert.Equal("one", (await db.Shipments.SingleAsync(s => s.Id == 1)).Title);
                        await db.SaveChangesAsync();
                    }
                );
                app.MapPatch("/things/{id}", async (Patch<Shipment> patch, ShipContext db) =>
                    {
                        db.Outbox.Add(new Message { Text = "of the patch" });
                        if (patch.Updated.Title == "discard")
                        {
                            patch.Discard();
                            await db.SaveChangesAsync();
                            return Results.Accepted();
                        }

                        return patch.Updated.Title == "refuse" ? Results.Conflict() : await patch.SaveAsync();
                    })
                    .WithPatchDelta<Shipment>(s => s.AllowAll());
            },
            null
        );
        (string Body, int Status)[] refusals =
        [
            ("{'title':'x','price':'bad'}", 422),
            ("{'title':'x','number':'A2'}", 409),
            ("{'title':'refuse','parcels':[]}", 409),
            ("{'title':'discard','shipTo':{'city':'x'}}", 202),
        ];

        foreach (var (body, status) in refusals)
        {
            (await api.SendAsync(body)).Is(status);
        }

        Assert.Equal(
            ("one|Oslo", "after;after;after;after"),
            (await api.ColumnsAsync("heading", "ShipTo_City"), await api.OutboxAsync())
        );
        Assert.Equal("1|a|1|a!;2|b|1|b!", await api.ParcelsAsync());
    }

    [Fact]
    public async Task A_policy_that_queries_the_context_sees_the_entity_as_it_is_stored()
    {
        await using var api = await Store.StartAsync(
            Server.Sqlite,
            app => app.MapPatchDelta<Shipment>("/things/{id}", s => s.AllowWithPolicy("live", x => x.Stage)),
            (services, database) =>
                services
                    .AddHttpContextAccessor()
                    .AddDbContext<ShipContext>(o => o.Use(database))
                    .AddAuthorizationBuilder()
                    .AddPolicy("live", policy =>
                        policy.RequireAssertion(_ =>
                            new HttpContextAccessor()
                                .HttpContext.RequestServices.GetRequiredService<ShipContext>()
                                .Shipments.Find(1)
                                .Stage == Stage.Live
                        )
                    )
        );

        await api.RefusesAsync("{'stage':1}", 403, "forbidden");
    }

    [Theory]
    [InlineData(Server.Sqlite, "pool")]
    [InlineData(Server.Sqlite, "factory")]
    [InlineData(Server.PostgreSql, "pool")]
    [InlineData(Server.PostgreSql, "factory")]
    public async Task Pooled_retrying_untracked_and_lazy_contexts_lose_no_increment(Server server, string kind)
    {
        await using var api = await Store.StartAsync(
            server,
            app =>
                app.MapPatch("/things/{id}", (Patch<Shipment> patch) =>
                    {
                        patch.Set(x => x.Weight, patch.Original.Weight + 1);
                        patch.Set(x => x.Title, patch.Entity<Shipment>().Carrier.Name);
                        return patch.SaveAsync();
                    })
                    .WithPatchDelta<Shipment>(s => s.AllowAll()),
            (services, database) =>
            {
                void Configure(DbContextOptionsBuilder o) =>
                    o.Use(database, retries: true)
                        .UseLazyLoadingProxies()
                        .UseQueryTrackingBehavior(QueryTrackingBehavior.NoTracking);
                _ =
                    kind == "pool"
                        ? services.AddDbContextPool<ShipContext>(Configure, 4)
                        : services.AddPooledDbContextFactory<ShipContext>(Configure, 4);
            }
        );

        await Task.WhenAll(
            Enumerable.Range(0, 24).Select(_ => Task.Run(() => api.AcceptsAsync("{'shipTo':{'city':'Bergen'}}")))
        );

        Assert.Equal("24|Fast|Bergen", await api.ColumnsAsync("Weight", "heading", "ShipTo_City"));
    }

    [Theory]
    [OnEachProvider]
    public async Task In_the_apps_transaction_a_refusal_undoes_only_the_patch_and_the_commit_is_the_apps(Server server)
    {
        await using var api = await Store.StartAsync(
            server,
            app =>
            {
                app.Use(
                    async (http, next) =>
                    {
                        var db = http.RequestServices.GetRequiredService<ShipContext>();
                        await using var transaction = await db.Database.BeginTransactionAsync();
                        db.Outbox.Add(new Message { Text = "before" });
                        await db.SaveChangesAsync();
                        await next(http);
                        await (
                            http.Request.Headers.ContainsKey("X-Undo")
                                ? transaction.RollbackAsync()
                                : transaction.CommitAsync()
                        );
                    }
                );
                app.MapPatchDelta<Shipment>("/things/{id}", s => s.AllowAll());
            },
            null
        );

        (await api.SendAsync("{'title':'clash','number':'A2'}")).Is(409);
        await api.AcceptsAsync("{'title':'kept'}");
        await api.AcceptsAsync("{'title':'undone'}", "X-Undo: yes");

        Assert.Equal(("kept", "before;before"), (await api.ColumnsAsync("heading"), await api.OutboxAsync()));
    }

    [Fact]
    public async Task A_provider_with_no_lock_works_and_warns_once()
    {
        var name = Guid.NewGuid().ToString();
        await using var api = await TestApi.StartAsync(
            null,
            app => app.MapPatchDelta<Message>("/things/{id}", m => m.AllowAll()),
            o => o.UseDbContext<Notes>(),
            s => s.AddDbContext<Notes>(o => o.UseInMemoryDatabase(name))
        );
        await using var scope = api.App.Services.CreateAsyncScope();
        var db = scope.ServiceProvider.GetRequiredService<Notes>();
        db.Add(new Message { Id = 1 });
        await db.SaveChangesAsync();

        await api.AcceptsAsync("{'text':'a'}");
        await api.AcceptsAsync("{'text':'b'}");

        Assert.Equal("b", (await db.Messages.AsNoTracking().SingleAsync()).Text);
        Assert.Single(api.Logs, line => line.Contains("cannot lock rows", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_contexts_type_on_the_sql_store_gets_one_warning()
    {
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite),
            app => app.MapPatchDelta<Message>("/things/{id}", m => m.AllowAll()),
            services: s => s.AddDbContext<Notes>(o => o.UseInMemoryDatabase("unused"))
        );

        Assert.Single(api.Logs, line => line.Contains("options.UseDbContext<Notes>()", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Mistakes_name_their_remedies_and_an_endpoint_can_choose_its_context()
    {
        var error = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            StartWithTwoContextsAsync(app =>
            {
                app.MapPatchDelta<Message>("/both/{id}", m => m.AllowAll());
                app.MapPatchDelta<Shipment>("/things/{id}", s =>
                    s.Allow(x => x.Carrier, x => x.Scratch).SavedByHandler()
                );
                app.MapPatchDelta<Shipment>("/ignored/{id}", s => s.Allow(x => x.Scratch));
                app.MapPatchDelta<Thing>("/other/{id}", t => t.AllowAll().Query((rows, _) => rows));
            })
        );
        await using var api = await StartWithTwoContextsAsync(app =>
            app.MapPatchDelta<Message>("/both/{id}", m => m.AllowAll().UseDbContext<Notes>())
        );

        Assert.All(
            [
                "Choose one with UseDbContext<ShipContext>()",
                "'Carrier' cannot be allowed: it is a navigation",
                "needs a handler of your own",
                "EF Core's model does not store it",
                "need a context that has Thing",
            ],
            remedy => Assert.Contains(remedy, error.Message)
        );
        (await api.Client.AskAsync("/both/1", Requests.Body("{}"))).Is(404);
    }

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

    private static Task<TestApi> StartWithTwoContextsAsync(Action<WebApplication> map) =>
        TestApi.StartAsync(
            null,
            map,
            o => o.UseDbContext<ShipContext>().UseDbContext<Notes>(),
            s =>
                s.AddDbContext<ShipContext>(o => o.UseSqlite()).AddDbContext<Notes>(o => o.UseInMemoryDatabase("empty"))
        );

    private sealed class Notes(DbContextOptions<Notes> options) : DbContext(options)
    {
        public DbSet<Message> Messages => Set<Message>();
    }
}

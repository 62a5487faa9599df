using System.Data;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.EfCore;

/// <summary>Batches, with what only EF Core has.</summary>
[EfCoreOnly("It needs interceptors, query filters and navigations.")]
public class ContextBatchTests
{
    private const string Nights = "SELECT [Nights] FROM things ORDER BY [Id]";
    private const string Outbox = "SELECT [Text] FROM outbox ORDER BY 1";

    public static TheoryData<Server> Servers => [.. Providers.Servers];

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task An_interceptor_runs_once_also_when_a_constraint_is_blamed(Server server)
    {
        await using var api = await Bookings.StartAsync(server, booking => booking.AllowAll().Audit());
        var outbox = api.App.Services.GetRequiredService<BookingOutbox>();

        await api.TurnsAwayAsync(
            "{'key':1,'patch':{'nights':1}},{'key':2,'patch':{'code':'c4'}},{'key':3,'patch':{'nights':3}}",
            409,
            "conflict",
            "/items/1/patch/code invalid"
        );
        Assert.Equal((1, ""), (outbox.Calls, await api.SelectAsync(Outbox)));

        await api.SavesAsync("{'key':3,'patch':{'nights':3}},{'key':2,'patch':{}},{'key':1,'patch':{'nights':1}}");
        Assert.Equal((2, "c1;c3", "3;1"), (outbox.Calls, await api.SelectAsync(Outbox), await api.AuditedAsync()));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task A_tenant_filter_holds_for_two_tenants_in_turn(Server server)
    {
        await using var api = await Bookings.StartAsync(server);
        const string Bob = "X-User: bob";
        const string Mixed = "{'key':1,'patch':{'nights':9}},{'key':4,'patch':{'nights':9}}";

        await api.AcceptsAsync("{'nights':1}");
        await api.RefusesAsync("{'nights':9}", 404, "not_found", Bob);
        (await api.Client.AskAsync("/things/4", Requests.Body("{'nights':9}"), [Bob])).Is(200);
        (await api.Client.AskAsync("/things/4", Requests.Body("{'nights':8}"))).Is(404);
        await api.TurnsAwayAsync(Mixed, 404, "not_found", "/items/1/key not_found");
        await api.TurnsAwayAsync(Mixed, 404, "not_found", "/items/0/key not_found", Bob);
        await api.SavesAsync("{'key':2,'patch':{'nights':2}},{'key':3,'patch':{'nights':3}}");
        await api.SavesAsync("{'key':4,'patch':{'nights':4}},{'key':5,'patch':{'nights':5}}", Bob);

        Assert.Equal("1;2;3;4;5", await api.SelectAsync(Nights));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task An_Include_shows_what_each_row_refers_to_now(Server server)
    {
        await using var api = await Bookings.StartAsync(server, (WebApplication app) =>
            Bookings.Map<Stay>(app, stay =>
                stay.From<Booking>(
                        b => new Stay(b.Id, b.HotelId, b.Hotel.Name),
                        source => source.Query((rows, _) => rows.Include(b => b.Hotel))
                    )
                    .AllowAll()
            )
        );

        var answer = await api.SavesAsync("{'key':1,'patch':{'hotelId':2}},{'key':3,'patch':{}}");

        Assert.Equal("Inn,Ritz", answer.Each("hotelName"));
        Assert.Equal("2;1;1;1;1", await api.SelectAsync("SELECT [HotelId] FROM things ORDER BY [Id]"));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task An_owned_collection_keeps_its_rows_and_its_fault_is_its_owners(Server server)
    {
        await using var api = await Bookings.StartAsync(server);
        const string Edit = "{'key':1,'patch':[{'op':'replace','path':'/bags/0/count','value':7}]}";

        var refusal = await api.RefusesAsync(
            Batch.Body(Edit + ",{'key':2,'patch':{'bags':[{'label':'b5'}]}},{'key':3,'patch':{'address':null}}"),
            409,
            "conflict",
            Batch.Path
        );
        await api.SavesAsync(Edit + ",{'key':2,'patch':{'bags':[{'label':'new'}]}},{'key':3,'patch':{'bags':[]}}");

        Assert.Matches("^/items/1/patch(/bags)? invalid$", refusal.Violations);
        Assert.Equal(
            "1|b1|7|s1;2|new|0|NULL;4|b4|0|s4;5|b5|0|s5",
            await api.SelectAsync("SELECT [BookingId], [Label], [Count], [Seal] FROM bags ORDER BY 1")
        );
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task BeforeSave_passes_over_an_item_that_does_not_change(Server server)
    {
        await using var api = await Bookings.StartAsync(server, (PatchEndpointBuilder<Booking> booking) =>
            booking.AllowAll().BeforeSave(patch => patch.Set(b => b.Nights, 7))
        );

        await api.SavesAsync("{'key':1,'patch':{'code':'x'}},{'key':2,'patch':{'code':'c2'}}");

        Assert.Equal("7;0;0;0;0", await api.SelectAsync(Nights));
    }

    [Theory]
    [InlineData(Server.Sqlite)]
    [InlineData(Server.MariaDb)]
    public async Task A_refusal_in_the_apps_transaction_undoes_the_batch_alone(Server server)
    {
        await using var api = await Bookings.StartAsync(server, (WebApplication app) =>
        {
            app.Use(InTransactionAsync);
            Bookings.Map<Booking>(app, booking => booking.AllowAll());
        });

        var clash = Batch.Body("{'key':1,'patch':{'nights':1}},{'key':2,'patch':{'code':'c4'}}");
        await api.RefusesAsync(clash, 409, "conflict", Batch.Path);
        await api.SavesAsync("{'key':2,'patch':{'nights':2}},{'key':3,'patch':{'nights':3}}");

        Assert.Equal(("0;2;3;0;0", "app;app;c2;c3"), (await api.SelectAsync(Nights), await api.SelectAsync(Outbox)));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task An_item_does_not_show_in_anothers_navigation(Server server)
    {
        await using var api = await Bookings.StartAsync(server);

        await api.SavesAsync("{'key':1,'patch':{'nights':1}},{'key':2,'patch':{'parent':null,'nights':2}}");
        await api.SavesAsync("{'key':1,'patch':{}},{'key':2,'patch':[{'op':'test','path':'/parent','value':null}]}");

        Assert.Equal(
            "1|NULL;2|1",
            await api.SelectAsync("SELECT [Nights], [ParentId] FROM things WHERE [Id] < 3 ORDER BY [Id]")
        );
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task A_rule_sees_an_included_item_as_it_was_before_the_batch(Server server)
    {
        var seen = new List<string?>();
        await using var api = await Bookings.StartAsync(server, (PatchEndpointBuilder<Booking> booking) =>
            booking
                .Query((rows, _) => rows.Include(b => b.Parent))
                .AllowAll()
                .BeforeSave(patch => seen.Add(patch.Original.Parent?.Code))
        );

        await api.SavesAsync("{'key':1,'patch':{'code':'new'}},{'key':2,'patch':{'nights':2}}");

        Assert.Equal([null, "c1"], seen);
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task An_item_that_takes_what_a_later_one_gives_up_is_not_blamed(Server server)
    {
        await using var api = await Bookings.StartAsync(server);

        await api.TurnsAwayAsync(
            "{'key':1,'patch':{'code':'c2'}},{'key':2,'patch':{'code':'free'}},{'key':3,'patch':{'code':'c4'}}",
            409,
            "conflict",
            "/items/2/patch/code invalid"
        );
    }

    [Theory]
    [InlineData(Server.PostgreSql)]
    [InlineData(Server.MariaDb)]
    public async Task An_item_that_takes_what_a_later_one_gives_up_does_not_hide_a_fault_that_is_no_clash(Server server)
    {
        await using var api = await Bookings.StartAsync(server);
        await api.SelectAsync("ALTER TABLE things ADD CONSTRAINT short_stay CHECK ([Nights] < 30)");

        var answer = await api.RefusesAsync(
            Batch.Body(
                "{'key':1,'patch':{'code':'c2'}},{'key':2,'patch':{'code':'free'}},{'key':3,'patch':{'nights':99}}"
            ),
            422,
            "validation_failed",
            Batch.Path
        );

        Assert.Matches(@"^/items/2/patch\S* invalid$", answer.Violations);
    }

    private static async Task InTransactionAsync(HttpContext http, RequestDelegate next)
    {
        var db = http.RequestServices.GetRequiredService<BookingContext>();
        await using var transaction = await db.Database.BeginTransactionAsync(IsolationLevel.ReadCommitted);
        using var held = new MemoryStream();
        var body = http.Response.Body;
        http.Response.Body = held;
        await next(http);
        db.Add(new Message { Text = "app" });
        await db.SaveChangesAsync();
        await transaction.CommitAsync();
        await body.WriteAsync(held.ToArray());
    }

    public sealed record Stay(int Id, int? HotelId, string HotelName);
}

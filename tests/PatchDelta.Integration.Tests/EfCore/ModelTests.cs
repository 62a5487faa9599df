using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.EfCore;

/// <summary>All that EF Core's model says counts, with no attribute of PatchDelta's.</summary>
[EfCoreOnly("It is about EF Core's model.")]
public class ModelTests
{
    [Theory]
    [OnEachProvider]
    public async Task Names_converters_and_private_setters_come_from_the_model(Server server)
    {
        await using var api = await Store.StartAsync(server, s => s.AllowAll().Allow(x => x.Weight));
        var tag = (await api.AcceptsEchoAsync()).ETag;

        var answer = await api.AcceptsAsync(
            "{'title':'uno','stage':1,'weight':7,'tags':['red','tall']}",
            $"If-Match: {tag}"
        );

        Assert.Equal("uno|Live|7", await api.ColumnsAsync("heading", "Stage", "Weight"));
        Assert.Matches("red.*tall", await api.ColumnsAsync("Tags"));
        Assert.Equal((answer.Text, answer.ETag), ((await api.GetAsync()).Text, (await api.GetAsync()).ETag));
        await api.RefusesAsync("{'title':'x'}", 412, "precondition_failed", $"If-Match: {tag}");
    }

    [Theory]
    [OnEachProvider]
    public async Task The_models_limits_and_closed_members_are_refused_with_all_other_faults(Server server)
    {
        await using var api = await Store.StartAsync(server);

        await api.RejectsAsync(
            "{'id':9,'number':'12345678901','tenant':'bob','title':null,'weight':1,'shipTo':{'zip':'12345'},'secret':'x','scratch':'x'}",
            "/id read_only, /tenant read_only, /weight read_only, /scratch read_only, /secret unknown_member, /number out_of_range, /title null_not_allowed, /shipTo/zip out_of_range"
        );
    }

    [Theory]
    [OnEachProvider]
    public async Task Owned_complex_and_json_values_merge_and_keep_what_is_not_addressed(Server server)
    {
        await using var api = await Store.StartAsync(server);
        await api.Database.RunAsync(
            """UPDATE things SET "Extras" = '{"Color":"blue","Level":1,"Later":5}' WHERE "Id" = 1"""
        );

        await api.AcceptsAsync("{'shipTo':{'city':'Bergen'},'size':{'height':9},'extras':{'level':2}}");

        Assert.Equal(
            "Bergen|0150|1234|1|9",
            await api.ColumnsAsync("ShipTo_City", "ShipTo_Zip", "ShipTo_DoorCode", "Size_Width", "Size_Height")
        );
        Assert.True(
            JToken.DeepEquals(
                JObject.Parse("{Color:'blue',Level:2,Later:5}"),
                JObject.Parse(await api.ColumnsAsync("Extras"))
            )
        );
        await api.RejectsAsync("{'shipTo':null}", "/shipTo read_only");
        await api.AcceptsAsync("{'extras':null}");
        Assert.Equal("NULL", await api.ColumnsAsync("Extras"));
        (await api.Client.AskAsync("/things/2", Requests.Body("{'shipTo':{'city':'Lund'}}"))).Is(200);
        Assert.Equal("Lund", await api.Database.ReadAsync("""SELECT "ShipTo_City" FROM things WHERE "Id" = 2"""));
    }

    [Theory]
    [OnEachProvider]
    public async Task An_owned_items_row_stays_its_own_through_edits_and_removals(Server server)
    {
        await using var api = await Store.StartAsync(server);

        await api.AcceptsAsync(
            "[{'op':'replace','path':'/parcels/1/count','value':5},{'op':'remove','path':'/parcels/0'},{'op':'add','path':'/parcels/-','value':{'label':'c'}}]"
        );
        Assert.Equal("2|b|5|b!;3|c|0|NULL", await api.ParcelsAsync());
        await api.AcceptsAsync("{'parcels':[{'label':'b','count':5}]}");

        Assert.Equal("2|b|5|b!", await api.ParcelsAsync());
    }

    [Theory]
    [OnEachProvider]
    public async Task A_query_filter_hides_its_rows_and_a_patch_may_leave_it(Server server)
    {
        await using var api = await Store.StartAsync(server);

        await api.RefusesAsync(Requests.Body("{'title':'mine'}"), 404, "not_found", "/things/3");
        Assert.Equal("true", (await api.AcceptsAsync("{'isDeleted':true}"))["isDeleted"]);
        await api.RefusesAsync("{'isDeleted':false}", 404, "not_found");
    }

    [Theory]
    [OnEachProvider]
    public async Task A_concurrency_token_is_a_version_unless_it_is_allowed_by_name(Server server)
    {
        await using var api = await Store.StartAsync(server);
        await using var named = await Store.StartAsync(server, s => s.Allow(x => x.Token));
        var body = $"{{'title':'uno','token':'{Guid.Empty}'}}";

        await api.AcceptsAsync(body);

        await api.RefusesAsync(body, 409, "conflict");
        await named.AcceptsAsync($"{{'token':'{Guid.NewGuid()}'}}");
        Assert.NotEqual(Guid.Empty, Guid.Parse(await named.ColumnsAsync("Token")));
    }

    [Theory]
    [OnEachProvider]
    public async Task The_answer_is_what_the_columns_kept_and_any_time_fits_its_column(Server server)
    {
        await using var api = await Store.StartAsync(server);

        var answer = await api.AcceptsAsync("{'price':1.239,'due':'2024-03-05T10:00:00'}");

        Assert.Equal(await api.ColumnsAsync("Price"), answer["price"]);
        Assert.Equal(
            server == Server.Sqlite ? "2024-03-05 10:00:00" : "2024-03-05 15:30:00+05:30",
            await api.ColumnsAsync("Due")
        );
    }

    [Theory]
    [OnEachProvider]
    public async Task A_databases_refusal_is_blamed_on_its_member(Server server)
    {
        await using var api = await Store.StartAsync(server);

        Assert.Equal(
            "/number invalid",
            (await api.RefusesAsync("{'title':'x','number':'A2'}", 409, "conflict")).Violations
        );
        Assert.Equal("/carrierId invalid", (await api.RefusesAsync("{'carrierId':99}", 409, "conflict")).Violations);
    }

    [Theory]
    [OnEachProvider]
    public async Task A_composite_converted_key_and_a_derived_type_are_found_and_saved(Server server)
    {
        await using var api = await Store.StartAsync(
            server,
            app =>
            {
                app.MapPatchDelta<Stock>("/stock/{sku}/{shelf}", s => s.AllowAll());
                app.MapPatchDelta<Carrier>("/carriers/{id}", c => c.AllowAll());
                app.MapPatchDelta<Courier>("/couriers/{id}", c => c.AllowAll());
            },
            null
        );

        (await api.Client.AskAsync("/stock/ab/4", Requests.Body("{'count':5,'revision':0}"))).Is(200);
        (await api.Client.AskAsync("/carriers/1", Requests.Body("{'name':'Faster'}"))).Is(200);
        (await api.Client.AskAsync("/couriers/1", Requests.Body("{'bikes':4}"))).Is(200);
        (await api.Client.AskAsync("/couriers/2", Requests.Body("{'bikes':4}"))).Is(404);

        Assert.Equal(
            "AB|4|5|1",
            await api.Database.ReadAsync("""SELECT "Sku", "Shelf", "Count", "Revision" FROM stock""")
        );
        Assert.Equal(
            "Faster|4",
            await api.Database.ReadAsync("""SELECT "Name", "Bikes" FROM carriers JOIN couriers USING ("Id")""")
        );
    }

    [Theory]
    [InlineData(true, true)]
    [InlineData(true, false)]
    [InlineData(false, false)]
    public async Task A_navigation_can_be_sent_back_and_not_changed(bool getIncludes, bool patchIncludes)
    {
        await using var api = await Store.StartAsync(
            Server.Sqlite,
            app =>
            {
                app.MapGet("/things/{id}", async (int id, ShipContext db) =>
                    PatchResults.Ok(await With(db.Shipments, getIncludes).SingleAsync(s => s.Id == id))
                );
                app.MapPatchDelta<Shipment>("/things/{id}", s =>
                    s.AllowAll().Query((rows, _) => With(rows, patchIncludes))
                );
            },
            null
        );
        var got = await api.GetAsync();

        (await api.Client.AskAsync(TestApi.Path, Requests.Verbatim(got.Text), [$"If-Match: {got.ETag}"])).Is(200);
        await api.RejectsAsync("{'carrier':{'id':1,'name':'Other'}}", "/carrier read_only");
        var moved = await api.AcceptsAsync("{'carrierId':2}");

        Assert.Equal(patchIncludes, moved["carrier"].Contains("Slow", StringComparison.Ordinal));

        static IQueryable<Shipment> With(IQueryable<Shipment> rows, bool includes) =>
            includes ? rows.Include(s => s.Carrier) : rows;
    }

    [Theory]
    [OnEachProvider]
    public async Task A_query_finds_the_row_without_a_key_and_a_patch_may_leave_it(Server server)
    {
        await using var api = await Store.StartAsync(
            server,
            app =>
            {
                app.MapPatchDelta<Shipment>("/numbers/{number}", s =>
                    s.AllowAll()
                        .Query(
                            (rows, request) =>
                                rows.Where(x => x.Number == request.Route<string>("number") && x.Stage == Stage.Draft)
                        )
                );
                app.MapPatchDelta<Shipment>("/weights/{weight}", s =>
                    s.AllowAll().Query((rows, request) => rows.Where(x => x.Weight == request.Route<int>("weight")))
                );
                app.MapPatchDelta<Shipment>("/sql/{id}", s =>
                    s.AllowAll()
                        .Load(db =>
                            db.QueryAsync(
                                $"""SELECT *{(server == Server.Sqlite ? "" : ", xmin")} FROM things WHERE "Id" = @id""",
                                new { id = db.Route<int>("id") }
                            )
                        )
                );
            },
            null
        );

        (await api.Client.AskAsync("/numbers/A1", Requests.Body("{'stage':1}"))).Is(200);
        (await api.Client.AskAsync("/sql/1", Requests.Body("{'title':'by sql'}"))).Is(200);

        await api.RefusesAsync(Requests.Body("{}"), 404, "not_found", "/numbers/A1");
        await api.RefusesAsync(Requests.Body("{}"), 404, "not_found", "/sql/3");
        await api.RefusesAsync(Requests.Body("{}"), 400, null, "/weights/heavy");
        Assert.Contains("more than one row", (await api.ThrowsAsync("{}", "/weights/0")).Message);
        Assert.Equal("Live|by sql", await api.ColumnsAsync("Stage", "heading"));
    }

    [Theory]
    [OnEachProvider]
    public async Task The_audit_trail_has_the_same_format_and_history(Server server)
    {
        await using var api = await Store.StartAsync(server, s =>
            s.AllowAll().Audit().BeforeSave(patch => patch.Set(x => x.Secret, "new"))
        );

        await api.AcceptsAsync("{'stage':1,'tags':[],'shipTo':{'city':'Bergen'},'parcels':[]}", "X-User: ada");
        await api.AcceptsAsync("{}");

        await using var connection = api.Database.Connect();
        var entry = Assert.Single(
            await api.App.Services.GetRequiredService<SqlTable<Shipment>>().HistoryAsync(connection, 1)
        );
        Assert.Equal(("things", "1", "ada"), (entry.Table, entry.Key, entry.Actor));
        Assert.Equal(
            [
                "Parcels [{'Count':1,'Label':'a'},{'Count':1,'Label':'b'}] []",
                "Secret redacted",
                "ShipTo.City 'Oslo' 'Bergen'",
                "Stage 'Draft' 'Live'",
                "Tags ['red'] []",
            ],
            entry
                .Changes.Where(c => c.Member != "Token")
                .Select(c =>
                    c.IsRedacted ? $"{c.Member} redacted" : $"{c.Member} {Text(c.OldValue)} {Text(c.NewValue)}"
                )
                .Order()
        );

        static string Text(JToken token) => token.ToString(Newtonsoft.Json.Formatting.None).Replace('"', '\'');
    }
}

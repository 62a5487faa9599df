using Microsoft.AspNetCore.Http.Timeouts;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace PatchDelta.Tests;

/// <summary>What proxies, caches and clients do to requests.</summary>
public class ProxyTests
{
    [Theory]
    [InlineData("W/\"{0}\"")]
    [InlineData("\"{0}-gzip\"")]
    [InlineData("\"other\", W/\"{0}-br\"")]
    public async Task A_weakened_tag_is_named_as_such_and_can_be_accepted(string form)
    {
        await using var strict = await Thing.StartAsync();
        await using var lenient = await Thing.StartAsync(options: o => o.AcceptWeakTags = true);
        var tag = form.Replace("{0}", (await strict.GetAsync()).ETag.Trim('"'), StringComparison.Ordinal);

        var refused = await strict.RefusesAsync("{'qty':5}", 412, "precondition_failed", $"If-Match: {tag}");
        (await strict.GetAsync($"If-None-Match: {tag}")).Is(304);
        await lenient.AcceptsAsync("{'qty':5}", $"If-Match: {tag}");
        var stale = await lenient.RefusesAsync("{'qty':6}", 412, "precondition_failed", $"If-Match: {tag}");

        Assert.Contains("The ETag was altered", refused.Detail);
        Assert.DoesNotContain("The ETag was altered", stale.Detail);
        Assert.Equal("5", await lenient.Database.ReadAsync("SELECT qty FROM things WHERE id = 1"));
    }

    [Theory]
    [InlineData("application/vnd.acme.note+json", 200)]
    [InlineData("application/vnd.acme.dispatch.v2+JSON; charset=utf-8", 200)]
    [InlineData("application/vnd.acme.merge-patch+json", 200)]
    [InlineData("application/hal+json", 200)]
    [InlineData("application/ld+json", 200)]
    [InlineData("application/vnd.api.acme+json", 200)]
    [InlineData("application/strategic-merge-patch+json", 415)]
    [InlineData("application/vnd.acme.json-patch+json", 415)]
    [InlineData("application/vnd.acme.note+xml", 415)]
    public async Task A_json_type_is_a_merge_patch_unless_it_names_another_format(string type, int status)
    {
        await using var api = await Thing.StartAsync();

        (await api.Client.AskAsync(TestApi.Path, Requests.Verbatim("""{"qty":5}""", type))).Is(status);

        Assert.Equal(status == 200 ? "5" : "1", await api.Database.ReadAsync("SELECT qty FROM things WHERE id = 1"));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_changed_body_is_never_a_304_and_its_tag_still_satisfies_the_patch(bool usesNewtonsoft)
    {
        var remark = "first";
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Thing.Schema),
            app =>
            {
                app.MapPatchDelta<Thing>("/things/{id}", t => t.AllowAll());
                app.MapGet("/page", () => PatchResults.Ok(new Page(1, [remark])));
                app.MapGet("/things/{id}", async (string id, HttpContext http) =>
                {
                    var thing = await TestApi.FindAsync<Thing>(http, id);
                    thing.Remark = remark;
                    return PatchResults.Ok(thing);
                });
            },
            o => _ = usesNewtonsoft ? o.UseNewtonsoftJson() : o
        );
        var page = (await api.Client.AskAsync("/page")).ETag;
        var thing = (await api.GetAsync()).ETag;
        (await api.GetAsync($"If-None-Match: {thing}")).Is(304);

        remark = "second";

        (await api.Client.AskAsync("/page", null, [$"If-None-Match: {page}"])).Is(200);
        (await api.GetAsync($"If-None-Match: {thing}")).Is(200);
        await api.AcceptsAsync("{'qty':5}", $"If-Match: {thing}");
        await api.RefusesAsync("{'qty':6}", 412, "precondition_failed", $"If-Match: {thing}");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_request_that_times_out_after_the_commit_gets_the_saved_patch(bool usesNewtonsoft)
    {
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Thing.Schema),
            app =>
            {
                app.UseRequestTimeouts();
                app.MapPatch("/things/{id}", async (Patch<Thing> patch, HttpContext http) =>
                    {
                        var result = await patch.SaveAsync();
                        http.RequestAborted = new CancellationToken(canceled: true);
                        return result;
                    })
                    .WithPatchDelta<Thing>(t => t.AllowAll());
            },
            o => _ = usesNewtonsoft ? o.UseNewtonsoftJson() : o,
            s =>
                s.AddRequestTimeouts(o =>
                    o.DefaultPolicy = new RequestTimeoutPolicy { Timeout = TimeSpan.FromMinutes(5) }
                )
        );

        Assert.Equal("5", (await api.AcceptsAsync("{'qty':5}"))["qty"]);
    }

    [Fact]
    public async Task A_get_honours_If_Match()
    {
        await using var api = await Thing.StartAsync();
        var tag = (await api.GetAsync()).ETag;

        (await api.GetAsync($"If-Match: {tag}")).Is(200);
        await api.AcceptsAsync("{'qty':5}");

        Assert.Equal("precondition_failed", (await api.GetAsync($"If-Match: {tag}")).Is(412).Code);
    }

    [Fact]
    public async Task Only_the_415_for_a_coding_has_Accept_Encoding()
    {
        await using var api = await Thing.StartAsync();

        var coding = await api.RefusesAsync("{}", 415, "unsupported_media_type", "Content-Encoding: gzip");
        var type = await api.RefusesAsync(Requests.Verbatim("{}", "text/plain"), 415, "unsupported_media_type");

        Assert.Equal(("identity", null), (coding.Header("Accept-Encoding"), type.Header("Accept-Encoding")));
    }

    [Theory]
    [InlineData("note=\"a, return=minimal\"", 200)]
    [InlineData("note=\"a\\\", return=representation\", return=minimal; x=\"a;b\"", 204)]
    public async Task Prefer_is_not_split_inside_quotes(string header, int status)
    {
        await using var api = await Thing.StartAsync();

        Assert.Equal(status, (await api.SendAsync("{'qty':5}", $"Prefer: {header}")).Status);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_problem_has_a_type_with_or_without_the_apps_problem_service(bool hasService)
    {
        await using var api = await Thing.StartAsync(
            t => t.AllowAll().RequireIfMatch(),
            services: s => _ = hasService ? s.AddProblemDetails() : s
        );

        var required = await api.RefusesAsync("{}", 428, "precondition_required");
        var invalid = await api.RejectsAsync("{'qty':'x'}", "/qty invalid_format", "If-Match: *");

        Assert.Equal("'https://tools.ietf.org/html/rfc6585#section-3'", required["type"]);
        Assert.Equal("'https://tools.ietf.org/html/rfc4918#section-11.2'", invalid["type"]);
    }

    [Theory]
    [OnEachServer]
    public async Task A_time_that_javascript_sends_back_is_the_stored_one(Server server)
    {
        var database = await TestDatabase.CreateAsync(
            server,
            "CREATE TABLE things (id INTEGER PRIMARY KEY, qty INTEGER, made {clock}, stamp {clock}); INSERT INTO things VALUES (1, 0, '2024-03-05 10:00:00.123456', '2024-03-05 10:00:00.123456')"
        );
        await using var api = await TestApi.StartAsync<Timed>(database, t => t.Allow(x => x.Qty));

        await api.AcceptsAsync("{'qty':1,'made':'2024-03-05T10:00:00.123Z','stamp':'2024-03-05T12:00:00.123+02:00'}");
        await api.AcceptsAsync("{'qty':2,'made':'2024-03-05T12:00:00.123456+02:00'}");
        await api.RejectsAsync("{'made':'2024-03-05T10:00:00.124Z'}", "/made read_only");
        await api.RefusesAsync("{'stamp':'2024-03-05T10:00:00.12Z'}", 409, "conflict");

        Assert.Equal("2", await database.ReadAsync("SELECT qty FROM things WHERE made = '2024-03-05 10:00:00.123456'"));
    }

    [Table("things")]
    private sealed record Timed(int Id, int Qty, DateTimeOffset Made, [property: Timestamp] DateTime Stamp);

    private sealed class TimedMapping : IEntityTypeConfiguration<Timed>
    {
        public void Configure(EntityTypeBuilder<Timed> builder)
        {
            builder.Property(t => t.Stamp).HasColumnType("timestamp(6)");
            builder
                .Property(t => t.Made)
                .HasColumnType("timestamp(6)")
                .HasConversion(
                    made => made.ToUniversalTime().DateTime,
                    clock => new DateTimeOffset(clock.Ticks, TimeSpan.Zero)
                );
        }
    }

    private sealed record Page(int Total, List<string> Items);
}

using Microsoft.EntityFrameworkCore;

namespace PatchDelta.Tests.EfCore;

[EfCoreOnly("It is about how the provider sends a TimeSpan.")]
public class SpanTests
{
    [Theory]
    [InlineData("40.00:00:00")]
    [InlineData("-10675199.02:48:05.4775808")]
    public async Task A_span_that_MariaDb_cannot_hold_is_refused(string span)
    {
        await using var api = await Bookings.StartAsync(Server.MariaDb);
        var patch = $"{{'grace':'{span}'}}";

        await api.RejectsAsync(patch, "/grace out_of_range");
        await api.TurnsAwayAsync(
            $"{{'key':1,'patch':{{'nights':1}}}},{{'key':2,'patch':{patch}}}",
            422,
            "validation_failed",
            "/items/1/patch/grace out_of_range"
        );
    }

    [Theory]
    [InlineData("40.00:00:00")]
    [InlineData("-10675199.02:48:05.4775808")]
    public async Task So_is_one_that_the_app_sets_and_one_in_a_key(string span)
    {
        var model = new OwnModel<Shift>(
            (shift, _) => shift.OwnsMany(s => s.Pauses).ToTable("pauses").HasKey(p => p.Start),
            new Shift { Id = TimeSpan.FromHours(1) }
        );
        var value = TimeSpan.Parse(span, System.Globalization.CultureInfo.InvariantCulture);
        await using var api = await model.StartAppAsync(Server.MariaDb, app =>
            app.MapPatchDelta<Shift>("/things/{id}", shift =>
                shift.AllowAll().BeforeSave(patch => patch.Set(s => s.Length, value))
            )
        );

        Assert.Equal("/length out_of_range", await ViolationsAsync("{'length':'02:00:00'}"));
        Assert.Equal("/pauses/0/start out_of_range", await ViolationsAsync($"{{'pauses':[{{'start':'{span}'}}]}}"));
        await api.RefusesAsync(Requests.Body("{}"), 404, "not_found", $"/things/{span}");
        Assert.Equal("0", await api.SelectAsync("SELECT COUNT(*) FROM pauses"));

        async Task<string> ViolationsAsync(string patch) =>
            (await api.RefusesAsync(Requests.Body(patch), 422, "validation_failed", "/things/01:00:00")).Violations;
    }

    public sealed class Shift
    {
        public TimeSpan Id { get; set; }

        public TimeSpan Length { get; set; }

        public List<Pause> Pauses { get; set; } = [];
    }

    public sealed class Pause
    {
        public TimeSpan Start { get; set; }
    }
}

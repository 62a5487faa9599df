namespace PatchDelta.Tests.EfCore;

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
}

using Microsoft.Extensions.Hosting;

namespace PatchDelta.Tests;

/// <summary><c>Map</c> actions that take a context, or several members.</summary>
public class MapContextTests
{
    private const string Schema = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, low INTEGER, high INTEGER, moves INTEGER, code VARCHAR(50));
        INSERT INTO things VALUES (1, 1, 2, 0, 'a')
        """;

    private const string Row = "SELECT low, high, moves, code FROM things";

    [Fact]
    public async Task An_action_gets_the_services_the_user_and_the_token_and_is_awaited()
    {
        await using var api = await StartAsync(source =>
            source.Map(
                d => d.Code,
                async (stay, code, context) =>
                {
                    await Task.Yield();
                    var environment = context.Services.GetRequiredService<IHostEnvironment>().EnvironmentName;
                    stay.Code =
                        $"{code} {context.User.Identity.Name} {environment} {context.CancellationToken.CanBeCanceled}";
                }
            )
        );

        await api.AcceptsAsync("{'code':'b'}", "X-User: ada");

        Assert.Equal("1|2|0|b ada Production True", await api.Database.ReadAsync(Row));
    }

    [Fact]
    public async Task The_errors_that_actions_add_are_reported_together_and_nothing_is_saved()
    {
        await using var api = await StartAsync(source =>
            source
                .Map(d => d.Low, (_, _, context) => context.AddError("Too early."))
                .Map(
                    d => d.Code,
                    (stay, code, context) =>
                    {
                        stay.Code = code;
                        context.AddError("Used.");
                    }
                )
        );

        var answer = await api.RejectsAsync("{'low':0,'high':9,'code':'b'}", "/low invalid, /code invalid");

        Assert.Equal("{'low':['Too early.'],'code':['Used.']}", answer["errors"]);
    }

    [Theory]
    [InlineData("{'low':5,'high':9}", "5|9|1|a")]
    [InlineData("{'low':0}", "0|2|1|a")]
    [InlineData("{'high':9}", "1|9|1|a")]
    [InlineData("{'low':1,'code':'b'}", "1|2|0|b")]
    public async Task An_action_for_several_members_runs_once_if_any_of_them_changes(string patch, string row)
    {
        await using var api = await StartAsync(MapDates);

        await api.AcceptsAsync(patch);

        Assert.Equal(row, await api.Database.ReadAsync(Row));
    }

    [Theory]
    [InlineData("{'high':0}", "/high invalid")]
    [InlineData("{'high':3,'low':4}", "/low invalid")]
    public async Task Its_refusal_goes_to_the_first_of_its_members_that_changes(string patch, string violations)
    {
        await using var api = await StartAsync(MapDates);

        await api.RejectsAsync(patch, violations);
    }

    [Fact]
    public async Task An_async_void_action_with_a_context_is_refused_at_start_up()
    {
        Action<Stay, string, MapContext> action = async (_, _, _) => await Task.Yield();

        var error = await Assert.ThrowsAnyAsync<Exception>(() => StartAsync(source => source.Map(d => d.Code, action)));

        Assert.Contains("'async void'", error.Message);
    }

    private static void MapDates(PatchSourceBuilder<StayDto, Stay> source) =>
        source.Map(d => new { d.Low, d.High }, (stay, dates) => stay.Move(dates.Low, dates.High));

    private static async Task<TestApi> StartAsync(Action<PatchSourceBuilder<StayDto, Stay>> map) =>
        await TestApi.StartAsync(await TestDatabase.CreateAsync(Server.Sqlite, Schema), app =>
            app.MapPatchDelta<StayDto>("/things/{id}", dto =>
                dto.AllowAll().From(stay => new StayDto(stay.Low, stay.High, stay.Code), map)
            )
        );

    private sealed record StayDto(int Low, int High, string Code);

    [Table("things")]
    private sealed class Stay
    {
        public int Id { get; set; }

        public int Low { get; set; }

        public int High { get; set; }

        public int Moves { get; set; }

        public string Code { get; set; } = "";

        public void Move(int low, int high)
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThan(low, high);
            (Low, High, Moves) = (low, high, Moves + 1);
        }
    }
}

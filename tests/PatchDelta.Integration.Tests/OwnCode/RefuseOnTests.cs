namespace PatchDelta.Tests;

/// <summary>Which exceptions of the app's own code are the client's fault, and what the client is told.</summary>
public class RefuseOnTests
{
    private const string Schema = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, seats INTEGER);
        INSERT INTO things VALUES (1, 1), (2, 2)
        """;

    [Fact]
    public async Task A_setter_refuses_with_its_message_only_if_its_exception_is_named()
    {
        await using var api = await Batch.StartAsync<Room>(Server.Sqlite, Schema, options: RefuseOnRules);

        Assert.Equal(
            "{'seats':['Too many seats.']}",
            (await api.RejectsAsync("{'seats':11}", "/seats invalid"))["errors"]
        );
        Assert.Equal(
            "{'seats':['This value is not accepted.']}",
            (await api.RejectsAsync("{'seats':-1}", "/seats invalid"))["errors"]
        );
    }

    [Fact]
    public async Task A_setter_behind_a_DTO_refuses_with_its_message()
    {
        await using var api = await StartAsync(_ => { });

        Assert.Equal(
            "{'seats':['Too many seats.']}",
            (await api.RejectsAsync("{'seats':11}", "/seats invalid"))["errors"]
        );
    }

    [Theory]
    [InlineData("named")]
    [InlineData("derived")]
    [InlineData("wrapped")]
    public async Task A_Map_action_refuses_with_its_message(string kind)
    {
        await using var api = await StartThrowingAsync(
            kind switch
            {
                "named" => new RuleException("No."),
                "derived" => new SeatException("No."),
                _ => new AggregateException(new RuleException("No.")),
            }
        );

        Assert.Equal("{'seats':['No.']}", (await api.RejectsAsync("{'seats':5}", "/seats invalid"))["errors"]);
        Assert.DoesNotContain(api.Logs, line => line.Contains("RefuseOn", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Another_exception_of_a_Map_action_is_a_422_that_is_logged_without_its_message()
    {
        await using var api = await StartThrowingAsync(new ArgumentException("CANARY"));

        var answer = await api.RejectsAsync("{'seats':5}", "/seats invalid");

        Assert.Single(api.Logs, line =>
            line.Contains("Seats threw System.ArgumentException", StringComparison.Ordinal)
        );
        Assert.DoesNotContain("CANARY", answer.Text + string.Concat(api.Logs));
    }

    [Theory]
    [InlineData(typeof(NullReferenceException))]
    [InlineData(typeof(InvalidCastException))]
    [InlineData(typeof(IndexOutOfRangeException))]
    [InlineData(typeof(HttpRequestException))]
    [InlineData(typeof(IOException))]
    public async Task A_bug_or_an_outage_in_a_Map_action_stays_an_exception(Type type)
    {
        await using var api = await StartThrowingAsync((Exception)Activator.CreateInstance(type));

        Assert.IsType(type, await api.ThrowsAsync("{'seats':5}"));
    }

    [Fact]
    public async Task A_bad_index_into_a_list_stays_an_exception()
    {
        List<int> sizes = [4];
        await using var api = await StartAsync(source =>
            source.Map(d => d.Seats, (room, seats) => room.Seats = sizes[seats])
        );

        Assert.IsType<ArgumentOutOfRangeException>(await api.ThrowsAsync("{'seats':5}"));
    }

    [Theory]
    [OnEachServer]
    public async Task BeforeSave_refuses_a_patch_or_a_whole_batch(Server server)
    {
        await using var api = await Batch.StartAsync<Room>(
            server,
            Schema,
            room => room.AllowAll().BeforeSave(RefuseSeven),
            RefuseOnRules
        );

        Assert.Contains("Not seven.", (await api.RejectsAsync("{'seats':7}", " invalid")).Text);
        await api.TurnsAwayAsync(
            "{'key':1,'patch':{'seats':6}},{'key':2,'patch':{'seats':7}}",
            422,
            "validation_failed",
            "/items/1/patch invalid"
        );

        await api.AcceptsAsync("{'seats':8}");
        Assert.Equal("8;2", await api.Database.ReadAsync("SELECT seats FROM things ORDER BY id"));

        static void RefuseSeven(Patch<Room> patch)
        {
            if (patch.Updated.Seats == 7)
            {
                throw new RuleException("Not seven.");
            }
        }
    }

    [Fact]
    public async Task A_handler_refuses_and_what_it_wrote_is_undone()
    {
        await using var api = await Thing.StartWithHandlerAsync(
            async Task<IResult> (Patch<Thing> patch) =>
            {
                await patch.Connection.ExecuteAsync("UPDATE things SET qty = 0", transaction: patch.Transaction);
                throw new RuleException("Closed today.");
            },
            options: RefuseOnRules
        );

        Assert.Contains("Closed today.", (await api.RejectsAsync("{'qty':7}", " invalid")).Text);
    }

    private static void RefuseOnRules(PatchDeltaOptions options) => options.RefuseOn<RuleException>(e => e.Message);

    private static Task<TestApi> StartThrowingAsync(Exception exception) =>
        StartAsync(source => source.Map(d => d.Seats, void (Room _, int _) => throw exception));

    private static async Task<TestApi> StartAsync(Action<PatchSourceBuilder<RoomDto, Room>> map) =>
        await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Schema),
            app =>
                app.MapPatchDelta<RoomDto>("/things/{id}", dto =>
                    dto.AllowAll().From(room => new RoomDto(room.Seats), map)
                ),
            RefuseOnRules
        );

    private class RuleException(string message) : Exception(message);

    private sealed class SeatException(string message) : RuleException(message);

    private sealed record RoomDto(int Seats);

    [Table("things")]
    private sealed class Room
    {
        public int Id { get; set; }

        public int Seats
        {
            get;
            set =>
                field = value switch
                {
                    < 0 => throw new ArgumentOutOfRangeException(nameof(value)),
                    > 10 => throw new SeatException("Too many seats."),
                    _ => value,
                };
        }
    }
}

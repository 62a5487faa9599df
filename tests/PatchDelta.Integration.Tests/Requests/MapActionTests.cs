namespace PatchDelta.Tests;

/// <summary>The app's own code for a DTO's member.</summary>
public class MapActionTests
{
    private const string Schema = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, low INTEGER, high INTEGER, edits INTEGER, history {text});
        INSERT INTO things VALUES (1, 1, 2, 0, '[]')
        """;

    private const string Row = "SELECT low, high, edits, history FROM things";

    [Theory]
    [InlineData("async lambda")]
    [InlineData("task")]
    [InlineData("task with a result")]
    [InlineData("value task")]
    [InlineData("value task with a result")]
    public async Task An_asynchronous_action_is_awaited(string form)
    {
        await using var api = await StartAsync(Server.Sqlite, source => _ = form switch
            {
                "task" => source.Map(d => d.High, (r, high) => (Task)r.RaiseAsync(high).AsTask()),
                "task with a result" => source.Map(d => d.High, (r, high) => r.RaiseAsync(high).AsTask()),
                "value task" => source.Map(d => d.High, (r, high) => new ValueTask(r.RaiseAsync(high).AsTask())),
                "value task with a result" => source.Map(d => d.High, (r, high) => r.RaiseAsync(high)),
                _ => source.Map(d => d.High, async (r, high) => await r.RaiseAsync(high)),
            });

        await api.RejectsAsync("{'high':0}", "/high invalid");
        await api.AcceptsAsync("{'high':5}");

        Assert.Equal("1|5|0|[]", await api.Database.ReadAsync(Row));
    }

    [Fact]
    public async Task Set_waits_for_an_asynchronous_action()
    {
        await using var api = await StartAsync(
            Server.Sqlite,
            source => source.Map(d => d.High, (r, high) => r.RaiseAsync(high)),
            patch => patch.Set(d => d.High, 9)
        );

        await api.AcceptsAsync("{'low':0}");

        Assert.Equal("0|9|0|[]", await api.Database.ReadAsync(Row));
    }

    [Fact]
    public async Task An_async_void_action_throws_when_it_would_run()
    {
        Action<Range, int> raise = async (range, high) => await range.RaiseAsync(high);
        await using var api = await StartAsync(Server.Sqlite, source => source.Map(d => d.High, raise));

        await api.AcceptsAsync("{'low':0}");

        Assert.Contains("'High' is 'async void'", (await api.ThrowsAsync("{'high':5}")).Message);
    }

    [Theory]
    [OnEachServer]
    public async Task An_action_that_succeeds_on_its_second_try_leaves_nothing_of_the_first(Server server)
    {
        await using var api = await StartAsync(server, source =>
            source.Map(d => d.Low, (r, low) => r.MoveLow(low)).Map(d => d.High, (r, high) => r.RaiseAsync(high))
        );

        await api.AcceptsAsync("{'low':7,'high':9}");

        Assert.Equal("7|9|1|[7]", await api.Database.ReadAsync(Row));
    }

    private static async Task<TestApi> StartAsync(
        Server server,
        Action<PatchSourceBuilder<RangeDto, Range>> map,
        Action<Patch<RangeDto>>? beforeSave = null
    ) =>
        await TestApi.StartAsync(await TestDatabase.CreateAsync(server, Schema), app =>
            app.MapPatchDelta<RangeDto>("/things/{id}", dto =>
                dto.AllowAll()
                    .From(range => new RangeDto(range.Low, range.High), map)
                    .BeforeSave(beforeSave ?? (_ => { }))
            )
        );

    private sealed record RangeDto(int Low, int High);

    [Table("things")]
    private sealed class Range
    {
        public int Id { get; set; }

        public int Low { get; set; }

        public int High { get; set; }

        public int Edits { get; set; }

        [DeltaObjectJson]
        public List<int> History { get; set; } = [];

        public void MoveLow(int low)
        {
            Edits++;
            History.Add(low);
            ArgumentOutOfRangeException.ThrowIfGreaterThan(low, High);
            Low = low;
        }

        public async ValueTask<int> RaiseAsync(int high)
        {
            await Task.Delay(20);
            ArgumentOutOfRangeException.ThrowIfLessThan(high, Low);
            return High = high;
        }
    }
}

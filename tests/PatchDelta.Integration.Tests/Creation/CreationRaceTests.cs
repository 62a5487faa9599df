namespace PatchDelta.Tests.Creation;

/// <summary>Two processes patch keys that are missing. Each patch adds one to its row's total.</summary>
[Collection<Alone>]
[RunsOnce("Its theory names both stores.")]
public class CreationRaceTests
{
    private const int Racers = 32;
    private const int Rounds = 5;

    public static MatrixTheoryData<Server, string> Setups =>
        new([.. Providers.Servers, Server.PgBouncer, Server.MySql], ["Sql", "EfCore"]);

    [Theory]
    [MemberData(nameof(Setups))]
    public async Task One_creates_and_the_rest_patch(Server server, string store)
    {
        await using var database = await TestDatabase.CreateAsync(
            server,
            "CREATE TABLE tallies (name VARCHAR(20) PRIMARY KEY, note VARCHAR(20), total INT NOT NULL); INSERT INTO tallies VALUES ('other', 'kept', 7)"
        );

        // The race is about lost writes, however slow the machine.
        (string, string)[] environment = [("Store", store), ("LockTimeout", "00:01:00")];
        await using var first = await AppProcess.StartCounterAsync(database, environment);
        await using var second = await AppProcess.StartCounterAsync(database, environment);

        for (var round = 0; round < Rounds; round++)
        {
            var answers = await RaceAsync(_ => $"same{round}");

            Assert.Equal([.. Enumerable.Repeat(200, Racers - 1), 201], answers.Select(answer => answer.Status).Order());
            Assert.Equal(Enumerable.Range(1, Racers), answers.Select(TotalOf).Order());
            Assert.Equal(
                $"{answers.MaxBy(TotalOf).Json.GetProperty("note")}|{Racers}",
                await database.ReadAsync($"SELECT note, total FROM tallies WHERE name = 'same{round}'")
            );
        }

        // These keys all lie in one gap of the index.
        Assert.All(await RaceAsync(racer => $"gap{racer}"), answer => answer.Is(201));

        const int Sent = (Rounds + 1) * Racers;
        Assert.Equal(
            $"{Rounds + Racers}|{Sent}",
            await database.ReadAsync("SELECT COUNT(*), SUM(total) FROM tallies WHERE name <> 'other'")
        );
        Assert.Equal("kept|7", await database.ReadAsync("SELECT note, total FROM tallies WHERE name = 'other'"));
        Assert.Equal(Sent, await CallsOfAsync(first) + await CallsOfAsync(second));

        Task<Answer[]> RaceAsync(Func<int, string> keyOf) =>
            Task.WhenAll(
                Enumerable
                    .Range(0, Racers)
                    .Select(i =>
                        (i % 2 == 0 ? first : second).Client.AskAsync(
                            $"/tallies/{keyOf(i)}",
                            Requests.Body($"{{'note':'racer {i}'}}")
                        )
                    )
            );
    }

    private static int TotalOf(Answer answer) => answer.Json.GetProperty("total").GetInt32();

    private static async Task<int> CallsOfAsync(AppProcess app) =>
        (await app.Client.AskAsync("/tally-calls")).Json.GetInt32();
}

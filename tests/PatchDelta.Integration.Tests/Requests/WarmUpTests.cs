using System.Collections.Concurrent;

namespace PatchDelta.Tests;

[RunsOnce("A type is warmed up once in a process, so each case has its own type and names its store.")]
public class WarmUpTests
{
    private static readonly ConcurrentQueue<string> Calls = [];

    [Fact]
    public async Task The_apps_code_and_its_database_are_left_alone_until_the_first_request()
    {
        var database = await TestDatabase.CreateAsync(
            Server.Sqlite,
            "CREATE TABLE things (id integer PRIMARY KEY, name text, part text); INSERT INTO things VALUES (1, 'a', '{}')"
        );
        await using var api = await TestApi.StartAsync<Watched>(
            database,
            thing => thing.AllowAll(),
            options => options.UseConnection(_ => Note("connection", database.Connect()))
        );

        Assert.Empty(Calls);
        Assert.Empty(api.Logs);

        using var response = await api.Client.PatchAsync(TestApi.Path, Requests.Body("{'name':'b','part':{'size':2}}"));

        response.EnsureSuccessStatusCode();
        Assert.Equal(
            ["connection", "constructor", "getter", "nested setter", "setter", "static field", "validator"],
            Calls.Distinct().Order(StringComparer.Ordinal)
        );
    }

    private static T Note<T>(string call, T value)
    {
        Calls.Enqueue(call);
        return value;
    }

    [Table("things")]
    public sealed class Watched
    {
        private static readonly string Unnamed = Note("static field", "");

        public int Id { get; set; } = Note("constructor", 0);

        [Noted]
        public string? Name
        {
            get => Note("getter", field + Unnamed);
            set => field = Note("setter", value);
        }

        [DeltaObjectJson]
        public WatchedPart? Part { get; set; }
    }

    public sealed class WatchedPart
    {
        public int Size
        {
            get;
            set => field = Note("nested setter", value);
        } = Note("constructor", 0);
    }

    [AttributeUsage(AttributeTargets.Property)]
    private sealed class NotedAttribute : ValidationAttribute
    {
        public override bool IsValid(object? value) => Note("validator", true);
    }
}

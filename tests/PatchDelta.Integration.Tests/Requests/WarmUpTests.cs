using System.Collections.Concurrent;
using System.Runtime;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.Extensions.Caching.Memory;
using PatchDelta.EntityFrameworkCore;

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

    [Fact]
    public async Task The_access_to_an_endpoints_type_is_compiled_before_its_first_use()
    {
        await using var api = await TestApi.StartAsync<Counted<Served>>(
            await TestDatabase.CreateAsync(Server.Sqlite),
            thing => thing.AllowAll()
        );

        // The engine's own code is compiled here, so that what is counted below is the access to each type.
        _ = MethodsCompiledToChange<First>();

        Assert.NotEqual(0, MethodsCompiledToChange<Unserved>());
        Assert.Equal(0, MethodsCompiledToChange<Served>());
    }

    [Fact]
    public async Task On_EF_Core_the_first_request_compiles_no_query()
    {
        // The other tests' models can fill the cache that contexts share, and EF Core then builds this one anew.
        using var cache = new MemoryCache(new MemoryCacheOptions());
        var compiled = new ConcurrentQueue<string>();
        var database = await TestDatabase.CreateAsync(
            Server.Sqlite,
            "CREATE TABLE things (id integer PRIMARY KEY, qty integer); INSERT INTO things VALUES (1, 0)"
        );
        await using var api = await TestApi.StartAsync<Queried>(
            database,
            thing => thing.AllowAll(),
            options => options.UseDbContext<TableContext<Queried>>(),
            services =>
                services.AddDbContext<TableContext<Queried>>(options =>
                    options
                        .UseSqlite(database.ConnectionString)
                        .UseMemoryCache(cache)
                        .LogTo(compiled.Enqueue, [CoreEventId.QueryCompilationStarting])
                )
        );
        var atStart = compiled.ToArray();

        await api.AcceptsAsync("{'qty':1}");

        Assert.NotEmpty(atStart);
        Assert.Equal(atStart, compiled);
    }

    private static T Note<T>(string call, T value)
    {
        Calls.Enqueue(call);
        return value;
    }

    private static long MethodsCompiledToChange<TMark>()
        where TMark : class
    {
        var thing = new Counted<TMark>();
        var deltas = thing.GetDeltaObjects(new Counted<TMark> { Qty = 1 });

        var before = JitInfo.GetCompiledMethodCount(currentThread: true);
        _ = thing.ApplyDeltas(deltas);
        return JitInfo.GetCompiledMethodCount(currentThread: true) - before;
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

    /// <summary>Each mark makes a type of its own, and all of them share their code.</summary>
    [Table("things")]
    private sealed class Counted<TMark>
        where TMark : class
    {
        public int Id { get; set; }

        public int Qty { get; set; }
    }

    private sealed class First;

    private sealed class Served;

    private sealed class Unserved;

    [Table("things")]
    private sealed record Queried(int Id, int Qty);
}

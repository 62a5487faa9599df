using System.Diagnostics;
using Dapper;
using Npgsql;
using PatchDelta.CounterApp;

namespace PatchDelta.Benchmarks;

/// <summary>
/// An order of 5,000 lines against one of 500, on PostgreSQL, in a process whose heap is capped at 256 MiB. A turn patches
/// one large order or ten small ones, so that both sizes have tables as large, and each pays its share of the collections.
/// </summary>
internal sealed class OrderGrowth(NpgsqlDataSource source, InProcess host)
{
    private const int Small = 500;
    private const int Large = 10 * Small;
    private const int Turns = 9;
    private const int Quantity = 2;
    private const string HeapVariable = "DOTNET_GCHeapHardLimit";
    private const string HeapLimit = "0x10000000";

    private static readonly Case[] Cases =
    [
        new("Three changes in the whole array", bodies => bodies.ThreeChanges(Quantity), lines => (lines, 2)),
        new("Every line changed", bodies => bodies.AllChanged(Quantity), lines => (lines, lines)),
        new("All added", bodies => bodies.AllAdded(Quantity), lines => (lines, lines), StartsEmpty: true),
        new("All removed", bodies => bodies.AllRemoved(), _ => (0, 0)),
        new("Three changes by key", bodies => bodies.ThreeByKey(Quantity), lines => (lines, 2)),
        new("Each fifth line by key", bodies => bodies.EachFifthByKey(Quantity), lines => (lines, lines / 5)),
    ];

    /// <param name="isQuick">Takes one turn and does not wait for the JIT, so only the bytes mean anything.</param>
    public static async Task RunAsync(bool isQuick)
    {
        if (Environment.GetEnvironmentVariable(HeapVariable) is null)
        {
            await RunInCappedProcessAsync(isQuick);
            return;
        }

        await ScratchDatabase.UseAsync(Server.PostgreSql, async database =>
        {
            await using var source = NpgsqlDataSource.Create(database);
            await using var app = await OrderShop.CreateAsync(source);
            var growth = new OrderGrowth(source, new InProcess(app));

            Console.WriteLine($"The heap is capped at {GC.GetGCMemoryInfo().TotalAvailableMemoryBytes >> 20} MiB.");
            Console.WriteLine(
                "| Store | Request | 500 lines | 5,000 lines | Ratio | Allocated, 500 | Allocated, 5,000 | Ratio |"
            );
            Console.WriteLine("| --- | --- | --- | --- | --- | --- | --- | --- |");
            await growth.MeasureAsync(OrderShop.SqlStore, isQuick);
            await growth.MeasureAsync(OrderShop.EfCoreStore, isQuick);
        });
    }

    private static async Task RunInCappedProcessAsync(bool isQuick)
    {
        string[] arguments = isQuick ? ["order-growth", "quick"] : ["order-growth"];
        var start = new ProcessStartInfo(Environment.ProcessPath, arguments)
        {
            Environment = { [HeapVariable] = HeapLimit },
        };
        using var child = Process.Start(start);
        await child.WaitForExitAsync();
        Environment.ExitCode |= child.ExitCode;
    }

    private static Cost MedianOf(List<Cost> costs) =>
        new(
            costs.Select(cost => cost.Milliseconds).Order().ElementAt(costs.Count / 2),
            costs.Select(cost => cost.MiB).Order().ElementAt(costs.Count / 2)
        );

    private async Task MeasureAsync(string store, bool isQuick)
    {
        await (isQuick ? WarmUpAsync() : Settling.RepeatAsync(WarmUpAsync));
        foreach (var work in Cases)
        {
            List<Cost> smalls = [];
            List<Cost> larges = [];
            for (var turn = 0; turn < (isQuick ? 1 : Turns); turn++)
            {
                smalls.Add(await CostAsync(store, work, Large / Small, Small));
                larges.Add(await CostAsync(store, work, orders: 1, Large));
            }

            var (small, large) = (MedianOf(smalls), MedianOf(larges));
            var times =
                $"{small.Milliseconds:F1} ms | {large.Milliseconds:F0} ms | {large.Milliseconds / small.Milliseconds:F1}";
            var bytes = $"{small.MiB:F2} MiB | {large.MiB:F1} MiB | {large.MiB / small.MiB:F1}";
            Console.WriteLine($"| {store} | {work.Name} | {times} | {bytes} |");
        }

        // The JIT optimizes a method after some dozens of calls, which small orders reach soonest.
        async Task WarmUpAsync()
        {
            foreach (var work in Cases)
            {
                await CostAsync(store, work, orders: 1, Small / 10);
            }
        }
    }

    private async Task<Cost> CostAsync(string store, Case work, int orders, int lines)
    {
        await OrderShop.FillAsync(source, orders, work.StartsEmpty ? 0 : lines);
        var requests = Enumerable
            .Range(1, orders)
            .Select(id => work.Request(new OrderBodies(store, id, lines)))
            .ToList();

        var allocated = GC.GetTotalAllocatedBytes(precise: true);
        var start = Stopwatch.GetTimestamp();
        foreach (var request in requests)
        {
            await host.SendAsync(request, Stream.Null);
        }

        var milliseconds = Stopwatch.GetElapsedTime(start).TotalMilliseconds;
        var bytes = GC.GetTotalAllocatedBytes(precise: true) - allocated;

        await RequireStoredAsync(store, work, orders, lines);
        return new Cost(milliseconds / orders, bytes / (1024.0 * 1024) / orders);
    }

    private async Task RequireStoredAsync(string store, Case work, int orders, int lines)
    {
        await using var connection = source.CreateConnection();
        var stored = await connection.QuerySingleAsync<(int, int)>(
            """SELECT count(*)::int, count(*) FILTER (WHERE "Quantity" = @Quantity)::int FROM order_lines""",
            new { Quantity }
        );
        var (all, changed) = work.Expected(lines);
        if (stored != (all * orders, changed * orders))
        {
            throw new InvalidOperationException($"{store} stored {stored} for '{work.Name}' with {lines} lines.");
        }
    }

    /// <param name="Name">Heads its row in the table.</param>
    /// <param name="Request">What is sent.</param>
    /// <param name="Expected">For an order of this size, the lines afterwards, and how many have the new quantity.</param>
    /// <param name="StartsEmpty">Whether the order has no lines before.</param>
    private sealed record Case(
        string Name,
        Func<OrderBodies, Request> Request,
        Func<int, (int Lines, int Changed)> Expected,
        bool StartsEmpty = false
    );

    private sealed record Cost(double Milliseconds, double MiB);
}

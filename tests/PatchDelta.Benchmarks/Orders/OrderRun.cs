using Npgsql;
using PatchDelta.CounterApp;

namespace PatchDelta.Benchmarks;

/// <summary>
/// Requests a second through Kestrel on PostgreSQL, for an order with 20 lines of which one is edited, one added and one
/// removed. Each client has an order of its own, and each store takes turns with its hand-written twin.
/// </summary>
internal static class OrderRun
{
    private const int Lines = 20;

    // Enough that the planner uses the indexes.
    private const int Orders = 1000;

    private static readonly LoadWork[] Works =
    [
        new("SQL", [OrderShop.ByDapper, OrderShop.SqlStore], Next, _ => 1),
        new("EF Core", [OrderShop.ByEfCore, OrderShop.EfCoreStore], Next, _ => 1),
    ];

    private static int _quantity = 1;

    public static Task RunAsync(bool isQuick) => ScratchDatabase.UseAsync(Server.PostgreSql, async database =>
        {
            await using var source = NpgsqlDataSource.Create(database);
            await using var app = await OrderShop.CreateAsync(source);
            await app.StartAsync();
            var address = new Uri(app.Urls.Single());
            foreach (var contender in Works.SelectMany(work => work.Contenders))
            {
                await OrderAgreement.RequireAsync(source, address, contender, Lines);
            }

            Console.WriteLine(
                "| Store | Contender | Requests a second | Of the hand-written (quartiles of the rounds) | p99 |"
            );
            Console.WriteLine("| --- | --- | --- | --- | --- |");
            foreach (var work in Works)
            {
                await OrderShop.FillAsync(source, Orders, Lines);
                (await LoadTurns.MeasureAsync(address.Port, work, isQuick)).ForEach(Console.WriteLine);
            }
        });

    private static Request Next(string contender, int client) =>
        new OrderBodies(contender, client + 1, Lines).ThreeChanges(Interlocked.Increment(ref _quantity));
}

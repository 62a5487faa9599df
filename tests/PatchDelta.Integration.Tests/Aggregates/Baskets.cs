using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.Aggregates;

/// <summary>
/// One way to set up an endpoint over a basket with items, on the store that the running test's class asks for. Tests
/// bring their own types for the two tables.
/// </summary>
internal sealed record Baskets<T>(Action<PatchEndpointBuilder<T>> Endpoint)
    where T : class
{
    private const string Schema = """
        CREATE TABLE Baskets (Id INT PRIMARY KEY, Tenant INT, Items TEXT);
        CREATE TABLE BasketItems (BasketId INT, ItemId INT, PRIMARY KEY (BasketId, ItemId));
        CREATE TABLE Items (Id INT PRIMARY KEY, BasketId INT NOT NULL, Tenant INT, Quantity INT NOT NULL);
        INSERT INTO Baskets VALUES (1, 5, '[]');
        INSERT INTO Items VALUES (1, 1, 5, 10);
        """;

    public Action<EntityMapping<T>> Sql { get; init; } = _ => { };

    public Action<SqlOptions> SqlOptions { get; init; } = _ => { };

    public Action<ModelBuilder> Model { get; init; } = _ => { };

    public async Task FailsToStartAsync(string message)
    {
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite, Schema);

        var error = await Assert.ThrowsAsync<InvalidOperationException>(() => StartAsync(database));

        Assert.Contains(message, error.Message);
    }

    public async Task PatchesAsync(
        string json = "{'items':[{'id':1,'quantity':7}]}",
        string stored = "1|5|7",
        string query = "SELECT Id, Tenant, Quantity FROM Items ORDER BY Id"
    )
    {
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite, Schema);
        await using var api = await StartAsync(database);

        await api.AcceptsAsync(json);

        Assert.Equal(stored, await database.ReadAsync(query));
    }

    private Task<TestApi> StartAsync(TestDatabase database) =>
        TestApi.StartAsync(
            database: null,
            app => app.MapPatchDelta("/things/{id}", Endpoint),
            options =>
            {
                if (Shop.IsOnEfCore)
                {
                    options.UseDbContext<BasketContext>();
                    return;
                }

                options.UseConnection(_ => database.Connect()).Entity(Sql);
                options.Naming = new SqlOptions().Naming;
                SqlOptions(options);
            },
            services =>
                services
                    .AddSingleton(new BasketContext.Recipe(typeof(T), Model))
                    .AddDbContext<BasketContext>(options =>
                        options
                            .UseSqlite(database.ConnectionString)
                            .ReplaceService<IModelCacheKeyFactory, BasketContext.KeyOfModel>()
                    )
        );
}

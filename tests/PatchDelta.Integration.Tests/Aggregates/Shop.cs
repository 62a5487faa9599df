using System.Data.Common;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.Aggregates;

/// <summary>
/// Orders with lines, remarks on those, and tags on both, on the store that the running test's class asks for. Orders 1
/// and 2 are tenant a's, who is the caller unless X-Tenant says otherwise, and order 3 is tenant b's.
/// </summary>
internal sealed class Shop(TestApi api, TestDatabase database) : IAsyncDisposable
{
    public const string Path = "/orders/1";
    public const string Lines = "SELECT id, order_id, product_id, quantity FROM order_lines ORDER BY id";
    public const string Remarks = "SELECT line_id, code, text FROM remarks ORDER BY 1, 2";
    public const string Tags = "SELECT order_id, tag_id FROM order_tags ORDER BY 1, 2";
    public const string Labels = "SELECT line_id, tag_id FROM line_tags ORDER BY 1, 2";
    public const string Versions = "SELECT version FROM orders ORDER BY id";

    private const string Rows = """
        INSERT INTO customers VALUES (1, 'a'), (2, 'a'), (9, 'b');
        INSERT INTO products VALUES (1, 'a'), (2, 'a'), (3, 'a'), (4, 'a'), (5, 'a'), (9, 'b');
        INSERT INTO tags VALUES (1, 'a', 'red'), (2, 'a', 'green'), (3, 'a', 'blue'), (9, 'b', 'theirs');
        INSERT INTO orders VALUES (1, 'a', 'first', 1, 1), (2, 'a', 'second', 1, 1), (3, 'b', 'theirs', 9, 1);
        INSERT INTO order_lines (order_id, tenant, product_id, quantity, discount, secret, version)
            VALUES (1, 'a', 1, 10, 0, 's1', 1), (1, 'a', 2, 20, 0, 's2', 1), (2, 'a', 1, 30, 0, 's3', 1), (3, 'b', 9, 40, 0, 's4', 1);
        INSERT INTO remarks VALUES (1, 'x', 'one'), (1, 'y', 'two'), (3, 'x', 'three');
        INSERT INTO order_tags VALUES (1, 1), (2, 1), (3, 9);
        INSERT INTO line_tags VALUES (1, 2), (3, 2);
        """;

    public static readonly string[] Tables =
    [
        "orders",
        "order_lines",
        "remarks",
        "order_tags",
        "line_tags",
        "tags",
        "products",
        "customers",
    ];

    public static bool IsOnEfCore => TestContext.Current.TestClassInstance is IOnEfCore;

    public TestApi Api => api;

    public TestDatabase Database => database;

    public static string TenantOf(HttpContext? http) => http?.Request.Headers["X-Tenant"].FirstOrDefault() ?? "a";

    /// <summary>Everything may be patched, within the caller's tenant.</summary>
    public static void Whole(PatchEndpointBuilder<Order> order) =>
        order
            .Scope(o => o.Tenant, TenantOf)
            .Allow(o => o.Note, o => o.CustomerId)
            .Reference<Customer>(o => o.CustomerId, (customer, http) => customer.Tenant == TenantOf(http))
            .Links(o => o.Tags)
            .Reference<Tag>(o => o.Tags, IsOwn)
            .Children(
                o => o.Lines,
                line =>
                    line.Allow(l => l.ProductId, l => l.Quantity, l => l.Discount)
                        .AllowAdd()
                        .AllowRemove()
                        .Reference<Product>(l => l.ProductId, IsOwn)
                        .Links(l => l.Labels)
                        .Reference<Tag>(l => l.Labels, IsOwn)
                        .Children(
                            l => l.Remarks,
                            remark => remark.Allow(r => r.Code, r => r.Text).AllowAdd().AllowRemove()
                        )
            );

    public static void WholeDto(PatchEndpointBuilder<OrderDto> order) =>
        order
            .From<Order>(OrderDto.Of, source =>
                source
                    .Scope(o => o.Tenant, TenantOf)
                    .Map(dto => dto.Items, o => o.Lines)
                    .Map(dto => dto.TagIds, o => o.Tags)
            )
            .Allow(o => o.Note)
            .Links(o => o.TagIds)
            .Reference<Tag>(o => o.TagIds, IsOwn)
            .Children(
                o => o.Items,
                line =>
                    line.AllowAll()
                        .AllowAdd()
                        .AllowRemove()
                        .Reference<Product>(l => l.ProductId, IsOwn)
                        .Links(l => l.Labels)
                        .Reference<Tag>(l => l.Labels, IsOwn)
                        .Children(
                            l => l.Remarks,
                            remark => remark.Allow(r => r.Code, r => r.Text).AllowAdd().AllowRemove()
                        )
            );

    public static void Map(SqlOptions options)
    {
        options.Entity<Order>(order =>
            order.HasMany(o => o.Lines, line => line.OrderId).HasLinks(o => o.Tags, "order_tags", "order_id", "tag_id")
        );
        options.Entity<Line>(line =>
            line.NotMapped(l => l.Order)
                .HasMany(l => l.Remarks, remark => remark.LineId)
                .HasLinks(l => l.Labels, "line_tags", "line_id", "tag_id")
        );
        options.Entity<Remark>(remark => remark.Key(r => r.LineId, r => r.Code));
    }

    /// <summary>Maps a GET, a PATCH and a batch under /orders, and the same with <see cref="OrderDto"/> under /dtos.</summary>
    /// <param name="server">The database.</param>
    /// <param name="endpoint">Takes the place of <see cref="Whole"/>.</param>
    /// <param name="map">Maps further endpoints.</param>
    /// <param name="options">Further options.</param>
    /// <param name="services">Further services.</param>
    public static async Task<Shop> StartAsync(
        Server server = Server.Sqlite,
        Action<PatchEndpointBuilder<Order>>? endpoint = null,
        Action<WebApplication>? map = null,
        Action<PatchDeltaOptions>? options = null,
        Action<IServiceCollection>? services = null
    )
    {
        var database = await CreateDatabaseAsync(server);
        try
        {
            var api = await TestApi.StartAsync(
                database: null,
                app =>
                {
                    MapEndpoints(app, endpoint ?? Whole);
                    map?.Invoke(app);
                },
                options,
                all =>
                {
                    AddStore(all, database);
                    services?.Invoke(all);
                }
            );
            return new Shop(api, database);
        }
        catch (Exception)
        {
            await database.DisposeAsync();
            throw;
        }
    }

    public static async Task<TestDatabase> CreateDatabaseAsync(Server server)
    {
        var database = await TestDatabase.CreateAsync(server);
        var identity = database.Pick(
            "INTEGER",
            "int GENERATED BY DEFAULT AS IDENTITY",
            "INT AUTO_INCREMENT",
            "int IDENTITY"
        );
        await database.RunAsync(
            $"""
            CREATE TABLE customers (id INT PRIMARY KEY, tenant VARCHAR(10) NOT NULL);
            CREATE TABLE products (id INT PRIMARY KEY, tenant VARCHAR(10) NOT NULL);
            CREATE TABLE tags (id INT PRIMARY KEY, tenant VARCHAR(10) NOT NULL, name VARCHAR(20) NOT NULL);
            CREATE TABLE orders (id INT PRIMARY KEY, tenant VARCHAR(10) NOT NULL, note VARCHAR(50), customer_id INT,
                version INT NOT NULL, FOREIGN KEY (customer_id) REFERENCES customers (id));
            CREATE TABLE order_lines (id {identity} PRIMARY KEY, order_id INT NOT NULL, tenant VARCHAR(10) NOT NULL,
                product_id INT NOT NULL, quantity INT NOT NULL, discount INT NOT NULL DEFAULT 5, secret VARCHAR(10), version INT NOT NULL,
                FOREIGN KEY (order_id) REFERENCES orders (id),
                CONSTRAINT known_product_id FOREIGN KEY (product_id) REFERENCES products (id),
                CONSTRAINT one_per_product_id UNIQUE (order_id, product_id), CONSTRAINT small_discount CHECK (discount < 90));
            CREATE TABLE remarks (line_id INT NOT NULL, code VARCHAR(10) NOT NULL, text VARCHAR(10), PRIMARY KEY (line_id, code),
                FOREIGN KEY (line_id) REFERENCES order_lines (id));
            CREATE TABLE order_tags (order_id INT NOT NULL, tag_id INT NOT NULL, PRIMARY KEY (order_id, tag_id),
                FOREIGN KEY (order_id) REFERENCES orders (id), FOREIGN KEY (tag_id) REFERENCES tags (id));
            CREATE TABLE line_tags (line_id INT NOT NULL, tag_id INT NOT NULL, PRIMARY KEY (line_id, tag_id),
                FOREIGN KEY (line_id) REFERENCES order_lines (id), FOREIGN KEY (tag_id) REFERENCES tags (id));
            """
        );
        await database.RunAsync(Rows);
        await using var connection = database.Connect();
        await AuditTrail.CreateTableAsync(connection);
        return database;
    }

    /// <summary>Reads an order with all that it has, as an app on the test's store would.</summary>
    public static Task<Order?> FindAsync(HttpContext http, int id) =>
        http.RequestServices.GetService<ShopContext>() is { } context
            ? context.WholeOrders.SingleOrDefaultAsync(order => order.Id == id)
            : http
                .RequestServices.GetRequiredService<SqlTable<Order>>()
                .FindAsync(http.RequestServices.GetRequiredService<DbConnection>(), id);

    public Task<string> ReadAsync(string sql) => database.ReadAsync(sql);

    public async Task<string> DumpAsync()
    {
        var tables = new List<string>();
        foreach (var table in Tables)
        {
            tables.Add($"{table}: {await ReadAsync($"SELECT * FROM {table} ORDER BY 1, 2")}");
        }

        return string.Join('\n', tables);
    }

    public async Task<Answer> GetAsync(string path = Path) => Expect(await api.Client.AskAsync(path), 200);

    /// <summary>Single quotes stand for double ones. A path with no key takes a batch's items.</summary>
    public Task<Answer> SendAsync(string json, string path = Path, params string[] headers) =>
        api.Client.AskAsync(path, path.Count(c => c == '/') == 1 ? Batch.Body(json) : Requests.Body(json), headers);

    public async Task<Answer> AcceptsAsync(string json, string path = Path, params string[] headers) =>
        Expect(await SendAsync(json, path, headers), 200);

    /// <summary>It must also leave every table as it was.</summary>
    public async Task<Answer> RefusesAsync(
        string json,
        int status,
        string violations,
        string path = Path,
        params string[] headers
    )
    {
        var before = await DumpAsync();
        var answer = Expect(await SendAsync(json, path, headers), status);
        Assert.Equal(violations, status == 500 ? "" : answer.Violations);
        Assert.Equal(before, await DumpAsync());
        return answer;
    }

    public async Task<Exception> ThrowsAsync(string json, string path = Path)
    {
        await RefusesAsync(json, 500, "", path);
        Assert.True(api.Exceptions.TryDequeue(out var exception));
        return exception;
    }

    public async ValueTask DisposeAsync()
    {
        await api.DisposeAsync();
        await database.DisposeAsync();
    }

    private static bool IsOwn(Tag tag, HttpContext http) => tag.Tenant == TenantOf(http);

    private static bool IsOwn(Product product, HttpContext http) => product.Tenant == TenantOf(http);

    private static Task<Order?> FindSortedAsync(HttpContext http, int id) =>
        http.RequestServices.GetService<ShopContext>()?.SortedOrders.SingleOrDefaultAsync(order => order.Id == id)
        ?? FindAsync(http, id);

    private static void MapEndpoints(WebApplication app, Action<PatchEndpointBuilder<Order>> endpoint)
    {
        app.MapGet("/orders/{id}", async (int id, HttpContext http) => PatchResults.Ok(await FindAsync(http, id)));
        app.MapPatchDelta("/orders/{id}", endpoint);
        app.MapPatchDeltaBatch("/orders", endpoint);
        app.MapGet("/dtos/{id}", async (int id, HttpContext http) =>
            PatchResults.Ok(OrderDto.Of(await FindSortedAsync(http, id)))
        );
        app.MapPatchDelta<OrderDto>("/dtos/{id}", WholeDto);
        app.MapPatchDeltaBatch<OrderDto>("/dtos", WholeDto);
    }

    private static void AddStore(IServiceCollection services, TestDatabase database)
    {
        if (!IsOnEfCore)
        {
            services.Configure<PatchDeltaOptions>(options => Map(options.UseConnection(_ => database.Connect())));
            return;
        }

        services.AddHttpContextAccessor();
        services.AddDbContext<ShopContext>(options => options.UseServer(database.Server, database.ConnectionString));
        services.Configure<PatchDeltaOptions>(options => options.UseDbContext<ShopContext>());
    }

    private Answer Expect(Answer answer, int status) =>
        answer.Status != status && api.Exceptions.TryDequeue(out var e)
            ? throw new InvalidOperationException("The app threw.", e)
            : answer.Is(status);
}

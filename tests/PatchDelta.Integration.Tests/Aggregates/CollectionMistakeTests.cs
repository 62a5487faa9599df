namespace PatchDelta.Tests.Aggregates;

/// <summary>Mistakes in an endpoint's Children, Links and Reference. Each test then does what the message says.</summary>
public class CollectionMistakeTests
{
    private const string Route = "/tried/{id}";
    private const string Path = "/tried/1";
    private const string FirstQuantity = "SELECT quantity FROM order_lines WHERE id = 1";
    private const string EditLines = "{'lines':[{'id':1,'quantity':7},{'id':2}]}";
    private const string EditItems = "{'items':[{'id':1,'quantity':7},{'id':2}]}";
    private const string TwoTags = "1|1;1|2;2|1;3|9";

    [Fact]
    public async Task A_collection_cannot_be_both_children_and_links()
    {
        await FailsToStartAsync<Order>(
            order => order.Children(o => o.Lines, line => line.AllowAll()).Links(o => o.Lines),
            "is given to both Children and Links. Remove one of the two."
        );

        await EditsLineAsync<Order>(order => order.Children(o => o.Lines, line => line.AllowAll()));
    }

    [Fact]
    public async Task Children_and_links_are_not_taken_for_each_other()
    {
        await FailsToStartAsync<Order>(
            order => order.Links(o => o.Lines).Children(o => o.Tags, tag => tag.AllowAll()),
            "Links(x => x.Lines) names a one-to-many collection. Use Children(…) for it.",
            "Children(x => x.Tags) names a many-to-many collection. Use Links(…) for it."
        );

        await EditsLineAsync<Order>(order => order.Children(o => o.Lines, line => line.AllowAll()));
        await LinksTagAsync<Order>(order => order.Links(o => o.Tags));
    }

    [Fact]
    public async Task A_collection_is_not_opened_with_Allow()
    {
        await FailsToStartAsync<Order>(order => order.Allow(o => o.Lines), "call Children(…) or Links(…) instead");

        await EditsLineAsync<Order>(order => order.Children(o => o.Lines, line => line.AllowAll()));
    }

    [Fact]
    public async Task Children_must_allow_something()
    {
        await FailsToStartAsync<Order>(
            order => order.Children(o => o.Lines, _ => { }),
            "does not let clients change anything. Call Allow(…), AllowAdd() or AllowRemove() on its builder."
        );

        await EditsLineAsync<Order>(order => order.Children(o => o.Lines, line => line.Allow(l => l.Quantity)));
        await using var shop = await StartAsync<Order>(order => order.Children(o => o.Lines, l => l.AllowRemove()));
        await shop.AcceptsAsync("{'lines':[{'id':1}]}", Path);
        Assert.Equal("1", await shop.ReadAsync("SELECT id FROM order_lines WHERE order_id = 1"));
    }

    [Fact]
    public async Task A_childs_foreign_key_cannot_be_allowed()
    {
        await FailsToStartAsync<Order>(
            order => order.Children(o => o.Lines, line => line.Allow(l => l.OrderId, l => l.Quantity)),
            "'OrderId' cannot be allowed",
            "a child's foreign key to its parent. Remove it from Allow(…)."
        );

        await EditsLineAsync<Order>(order => order.Children(o => o.Lines, line => line.Allow(l => l.Quantity)));
    }

    [Fact]
    public async Task A_DTOs_list_with_another_name_needs_Map()
    {
        await FailsToStartAsync<ListDto<KeyedDto>>(
            order => order.From<Order>(KeyedDto.ListOf).Children(o => o.Items, line => line.AllowAll()),
            "has no list or set of that name in Order. If the entity's collection has another name, add Map(dto => dto.Items, entity => entity.…)."
        );

        await EditsLineAsync<ListDto<KeyedDto>>(RightDto, EditItems);
    }

    [Fact]
    public async Task A_DTOs_list_cannot_also_have_a_Map_action()
    {
        await FailsToStartAsync<ListDto<KeyedDto>>(
            order =>
                order
                    .From<Order>(KeyedDto.ListOf, source => source.Map(dto => dto.Items, (o, _) => o.Lines.Clear()))
                    .Children(o => o.Items, line => line.AllowAll()),
            "names a list that also has a Map action. Remove one of the two."
        );

        await EditsLineAsync<ListDto<KeyedDto>>(RightDto, EditItems);
    }

    [Fact]
    public async Task A_DTOs_item_must_show_its_key()
    {
        await FailsToStartAsync<ListDto<KeylessDto>>(
            order =>
                order
                    .From<Order>(o => new(o.Id, []), source => source.Map(dto => dto.Items, o => o.Lines))
                    .Children(o => o.Items, line => line.AllowAll()),
            "KeylessDto does not show it. Give it a visible property 'Id' of type Int32."
        );

        await EditsLineAsync<ListDto<KeyedDto>>(RightDto, EditItems);
    }

    [Fact]
    public async Task A_DTOs_list_needs_a_setter()
    {
        await FailsToStartAsync<ComputedDto>(
            order => order.From<Order>(o => new() { Id = o.Id }).Children(o => o.Lines, line => line.AllowAll()),
            "Children(x => x.Lines) names a collection that cannot be set. Give it a setter."
        );

        await EditsLineAsync<ListDto<KeyedDto>>(RightDto, EditItems);
    }

    [Fact]
    public async Task A_reference_for_links_must_name_their_type()
    {
        await FailsToStartAsync<Order>(
            order => order.Links(o => o.Tags).Reference<Product>(o => o.Tags),
            "names links to Tag. Write Reference<Tag>(…)."
        );

        await LinksTagAsync<Order>(order => order.Links(o => o.Tags).Reference<Tag>(o => o.Tags));
    }

    [Fact]
    public async Task A_reference_must_name_a_stored_type_and_a_member_of_its_keys_type()
    {
        await FailsToStartAsync<Order>(
            order => order.Allow(o => o.CustomerId).Reference<KeylessDto>(o => o.CustomerId),
            "cannot look up KeylessDto. That type must be stored in the same way as Order"
        );
        await FailsToStartAsync<Order>(
            order => order.Allow(o => o.Note).Reference<Customer>(o => o.Note).Reference<Tag>(o => o.Tags),
            "must name a property of type Int32, as the key of Customer is",
            "as the key of Tag is, or a collection that is given to Links(…)."
        );

        await using var shop = await StartAsync<Order>(order =>
            order.Allow(o => o.CustomerId).Reference<Customer>(o => o.CustomerId)
        );
        await shop.RefusesAsync("{'customerId':77}", 422, "/customerId not_found", Path);
        await shop.AcceptsAsync("{'customerId':2}", Path);
        Assert.Equal("2", await shop.ReadAsync("SELECT customer_id FROM orders WHERE id = 1"));
    }

    [Fact]
    public async Task With_no_database_a_key_is_checked_in_Validate()
    {
        const string Remedy =
            "looks a row up, and this endpoint has no database. Check the key in Validate(…) instead.";
        var error = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            StartWithoutDatabaseAsync<Order>(order =>
                Open(order).Reference<Customer>(o => o.CustomerId).Reference<Tag>(o => o.Tags)
            )
        );
        Assert.Contains($"Reference<Customer>(x => x.CustomerId) {Remedy}", error.Message);
        Assert.Contains($"Reference<Tag>(x => x.Tags) {Remedy}", error.Message);

        await using var shop = await StartWithoutDatabaseAsync<Order>(order =>
            Open(order)
                .Validate(check =>
                {
                    if (check.Updated.Tags.Exists(tag => tag.Id == 9))
                    {
                        check.AddError(o => o.Tags, "There is no such tag.");
                    }
                })
        );
        await shop.RefusesAsync("{'tags':[9]}", 422, "/tags invalid", Path);
        await shop.AcceptsAsync("{'tags':[2]}", Path);

        static PatchEndpointBuilder<Order> Open(PatchEndpointBuilder<Order> order) =>
            order.Allow(o => o.CustomerId).Links(o => o.Tags);
    }

    [Fact]
    public async Task With_no_database_a_collection_needs_a_setter_or_a_field()
    {
        var error = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            StartWithoutDatabaseAsync<ComputedDto>(order => order.Children(o => o.Lines, line => line.AllowAll()))
        );
        Assert.Contains("cannot be set. Give it a setter, or a field with the same name.", error.Message);

        await using var shop = await StartWithoutDatabaseAsync<FieldDto>(order =>
            order.Children(o => o.Lines, line => line.AllowAll())
        );
        var answer = await shop.AcceptsAsync(EditLines, Path);
        Assert.Equal("[{'id':1,'quantity':7},{'id':2,'quantity':20}]", answer["lines"]);
    }

    private static void RightDto(PatchEndpointBuilder<ListDto<KeyedDto>> order) =>
        order
            .From<Order>(KeyedDto.ListOf, source => source.Map(dto => dto.Items, o => o.Lines))
            .Children(o => o.Items, line => line.AllowAll());

    private static Task<Shop> StartAsync<T>(Action<PatchEndpointBuilder<T>> endpoint)
        where T : class => Shop.StartAsync(map: app => app.MapPatchDelta(Route, endpoint));

    private static Task<Shop> StartWithoutDatabaseAsync<T>(Action<PatchEndpointBuilder<T>> endpoint)
        where T : class, new() =>
        Shop.StartAsync(map: app =>
            app.MapPatch(Route, (Patch<T> patch) => patch.Updated)
                .WithPatchDelta<T>(builder => endpoint(builder.WithoutDatabase().Load(_ => Task.FromResult(new T()))))
        );

    private static async Task FailsToStartAsync<T>(Action<PatchEndpointBuilder<T>> endpoint, params string[] messages)
        where T : class
    {
        var error = await Assert.ThrowsAsync<InvalidOperationException>(() => StartAsync(endpoint));

        Assert.All(messages, message =>
            Assert.True(error.Message.Contains(message, StringComparison.Ordinal), error.Message)
        );
    }

    private static async Task EditsLineAsync<T>(Action<PatchEndpointBuilder<T>> endpoint, string json = EditLines)
        where T : class
    {
        await using var shop = await StartAsync(endpoint);

        await shop.AcceptsAsync(json, Path);

        Assert.Equal("7", await shop.ReadAsync(FirstQuantity));
    }

    private static async Task LinksTagAsync<T>(Action<PatchEndpointBuilder<T>> endpoint)
        where T : class
    {
        await using var shop = await StartAsync(endpoint);

        await shop.AcceptsAsync("{'tags':[1,2]}", Path);

        Assert.Equal(TwoTags, await shop.ReadAsync(Shop.Tags));
    }

    private static PatchEndpointBuilder<Order> ScopedLinks(PatchEndpointBuilder<Order> order) =>
        order.Scope(o => o.Tenant, Shop.TenantOf).Links(o => o.Tags);

    [SqlStoreOnly("Only the SQL store has no query filters.")]
    public sealed class OnSqlStore
    {
        [Fact]
        public async Task Links_under_a_scope_need_a_reference()
        {
            await FailsToStartAsync<Order>(
                order => ScopedLinks(order).Children(o => o.Lines, line => line.Links(l => l.Labels)),
                "Add Reference<Tag>(x => x.Tags, (row, http) => …) to say which rows the caller may link to.",
                "Add Reference<Tag>(x => x.Labels, (row, http) => …)",
                "If every row may be linked, leave the condition out."
            );

            await LinksTagAsync<Order>(order => ScopedLinks(order).Reference<Tag>(o => o.Tags));
            await using var shop = await StartAsync<Order>(order =>
                ScopedLinks(order).Reference<Tag>(o => o.Tags, (tag, http) => tag.Tenant == Shop.TenantOf(http))
            );
            await shop.RefusesAsync("{'tags':[1,9]}", 422, "/tags/1 not_found", Path);
        }
    }

    [EfCoreOnly("Only EF Core has query filters.")]
    public sealed class OnEfCore : IOnEfCore
    {
        [Fact]
        public async Task Links_under_a_scope_ask_the_query_filters_by_themselves()
        {
            await using var shop = await StartAsync<Order>(order => ScopedLinks(order));

            await shop.RefusesAsync("{'tags':[1,9]}", 422, "/tags/1 not_found", Path);
        }

        [Fact]
        public async Task A_writable_foreign_key_to_a_filtered_type_gets_a_warning()
        {
            await using var shop = await StartAsync<Order>(order =>
                order.Allow(o => o.CustomerId).Children(o => o.Lines, line => line.AllowAll())
            );

            Assert.Collection(
                WarningsOf(shop),
                warning => Assert.Contains("Add Reference<Customer>(x => x.CustomerId) to accept only", warning),
                warning => Assert.Contains("Add Reference<Product>(x => x.ProductId) to accept only", warning)
            );
        }

        [Fact]
        public async Task A_reference_ends_the_warning_and_refuses_a_hidden_row()
        {
            await using var shop = await StartAsync<Order>(order =>
                order
                    .Allow(o => o.CustomerId)
                    .Reference<Customer>(o => o.CustomerId)
                    .Children(o => o.Lines, line => line.AllowAll().Reference<Product>(l => l.ProductId))
            );

            Assert.Empty(WarningsOf(shop));
            await shop.RefusesAsync("{'customerId':9}", 422, "/customerId not_found", Path);
            await shop.RefusesAsync(
                "{'lines':[{'id':1,'productId':9},{'id':2}]}",
                422,
                "/lines/0/productId not_found",
                Path
            );
        }

        [Fact]
        public async Task A_foreign_key_that_is_not_writable_gets_no_warning()
        {
            await using var shop = await StartAsync<Order>(order =>
                order.Allow(o => o.Note).Children(o => o.Lines, line => line.Allow(l => l.Quantity))
            );

            Assert.Empty(WarningsOf(shop));
        }

        private static IEnumerable<string> WarningsOf(Shop shop) =>
            shop
                .Api.Logs.Where(log => log.Contains("Add Reference<", StringComparison.Ordinal))
                .Order(StringComparer.Ordinal);
    }

    private sealed record ListDto<T>(int Id, List<T> Items);

    private sealed record KeyedDto(int Id, int Quantity)
    {
        public static ListDto<KeyedDto> ListOf(Order order) =>
            new(order.Id, [.. order.Lines.Select(line => new KeyedDto(line.Id, line.Quantity))]);
    }

    private sealed record KeylessDto(int Quantity);

    private sealed class ComputedDto
    {
        public int Id { get; set; }

        public List<KeyedDto> Lines => [new(Id, 1)];
    }

    private sealed class FieldDto
    {
        private readonly List<KeyedDto> _lines = [new(1, 10), new(2, 20)];

        public int Id { get; set; }

        public IReadOnlyList<KeyedDto> Lines => _lines.AsReadOnly();
    }
}

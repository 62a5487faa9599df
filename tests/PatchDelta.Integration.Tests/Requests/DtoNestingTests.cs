namespace PatchDelta.Tests;

/// <summary>A DTO whose nested objects are cut otherwise than its entity's.</summary>
public class DtoNestingTests
{
    [Fact]
    public async Task A_nested_member_with_no_way_back_is_read_only_beside_one_that_is_mapped()
    {
        await using var api = await StartAsync<Sale, SaleDto>(
            "owner TEXT, buyer_id INTEGER",
            "'ada', NULL",
            sale => new(sale.BuyerId is { } id ? new(id, $"No. {id}", sale.Owner) : null),
            source =>
                source
                    .Scope(sale => sale.Owner, _ => "ada")
                    .Map(dto => dto.Buyer.Id, sale => sale.BuyerId)
                    .Map(dto => dto.Buyer.Owner, sale => sale.Owner)
        );

        await api.RejectsAsync("{'buyer':{'id':7,'name':'Bob'}}", "/buyer/name read_only");
        await api.AcceptsAsync("{'buyer':{'id':7}}");
        await api.RejectsAsync("{'buyer':{'name':'Bob'}}", "/buyer/name read_only");
        await api.RejectsAsync("{'buyer':{'owner':'bob'}}", "/buyer/owner read_only");
        await api.AcceptsAsync("{'buyer':{'id':8,'name':'No. 7','owner':'ada'}}");
        Assert.Equal("ada|8", await api.Database.ReadAsync("SELECT owner, buyer_id FROM things"));

        await api.AcceptsAsync("{'buyer':null}");
        Assert.Equal("ada|NULL", await api.Database.ReadAsync("SELECT owner, buyer_id FROM things"));
    }

    [Fact]
    public async Task A_complex_type_that_the_entity_marks_read_only_is_closed_in_all_its_members()
    {
        await using var api = await StartAsync<Invoice, InvoiceDto>(
            "billing_city TEXT",
            "'Oslo'",
            invoice => new(new(invoice.Billing.City), invoice.Billing.City),
            source => source.Map(dto => dto.Town, invoice => invoice.Billing.City)
        );

        await api.RejectsAsync("{'billing':{'city':'Bergen'}}", "/billing read_only");
        await api.RejectsAsync("{'town':'Bergen'}", "/town read_only");
    }

    private static async Task<TestApi> StartAsync<TEntity, TDto>(
        string columns,
        string values,
        Func<TEntity, TDto> project,
        Action<PatchSourceBuilder<TDto, TEntity>>? source = null,
        Action<PatchEndpointBuilder<TDto>>? endpoint = null
    )
        where TEntity : class
        where TDto : class
    {
        var schema =
            $"CREATE TABLE things (id INTEGER PRIMARY KEY, {columns}); INSERT INTO things VALUES (1, {values})";
        return await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, schema),
            app => app.MapPatchDelta<TDto>("/things/{id}", dto =>
                {
                    dto.From(project, source).AllowAll();
                    endpoint?.Invoke(dto);
                }),
            entity: typeof(TEntity)
        );
    }

    /// <summary>The same cases, with EF Core as the store.</summary>
    public sealed class OnEfCore : DtoNestingTests, IOnEfCore;

    [Table("things")]
    private sealed record Sale(int Id, string Owner, int? BuyerId);

    private sealed record SaleDto(BuyerDto? Buyer);

    private sealed record BuyerDto(int Id, string? Name, string? Owner);

    [Table("things")]
    private sealed class Invoice
    {
        public int Id { get; set; }

        [Editable(false)]
        public Billing Billing { get; set; }
    }

    [ComplexType]
    private sealed record Billing(string City);

    private sealed record InvoiceDto(BillingDto Billing, string Town);

    private sealed record BillingDto(string City);
}

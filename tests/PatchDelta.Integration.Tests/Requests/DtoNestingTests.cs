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

    [Fact]
    public async Task Null_destroys_no_item_that_the_dto_hides_and_no_read_only_value()
    {
        await using var api = await StartAsync<Crate, CrateDto>(
            "tags TEXT, marks TEXT, seal TEXT, label TEXT",
            """'["a","_b"]', '{"_c":1}', '{"Name":"s","By":"boss"}', '{"Lines":["_d"]}'""",
            CrateDto.Of
        );

        await api.RejectsAsync("{'tags':null}", "/tags read_only");
        await api.RejectsAsync("{'marks':null}", "/marks read_only");
        await api.RejectsAsync("{'seal':null}", "/seal read_only");
        await api.RejectsAsync("{'label':null}", "/label read_only");
    }

    [Fact]
    public async Task Null_clears_what_holds_only_shown_and_initial_values()
    {
        await using var api = await StartAsync<Crate, CrateDto>(
            "tags TEXT, marks TEXT, seal TEXT, label TEXT",
            """'["a"]', '{"c":1}', '{"Name":"s"}', '{"Lines":["d"],"Font":"plain"}'""",
            CrateDto.Of
        );

        await api.AcceptsAsync("{'tags':null,'marks':null,'seal':null,'label':null}");

        Assert.Equal("1|NULL|NULL|NULL|NULL", await api.Database.ReadAsync("SELECT * FROM things"));
    }

    [Fact]
    public async Task A_null_item_is_refused_where_the_entity_cannot_hold_one()
    {
        await using var api = await StartAsync<Sheet, SheetDto>(
            "scores TEXT, names TEXT, notes TEXT",
            "'[1]', '{}', '[]'",
            sheet => new([.. sheet.Scores.Cast<int?>()], sheet.Names, sheet.Notes)
        );

        await api.RejectsAsync("{'scores':[1,null]}", "/scores/1 null_not_allowed");
        await api.RejectsAsync("[{'op':'add','path':'/names/a','value':null}]", "/names/a null_not_allowed");
        await api.AcceptsAsync("{'notes':[null]}");

        Assert.Equal("[null]", await api.Database.ReadAsync("SELECT notes FROM things"));
    }

    [Fact]
    public async Task A_list_keeps_its_stored_order_unless_the_client_moves_an_item()
    {
        await using var api = await StartAsync<Chat, ChatDto>(
            "posts TEXT, tags TEXT",
            """'[{"Text":"a"},{"Text":"b"},{"Text":"c"}]', '["x","_sys","y"]'""",
            chat => new([.. Enumerable.Reverse(chat.Posts)], chat.Tags.FindAll(tag => tag[0] != '_'))
        );

        await api.AcceptsAsync(
            "[{'op':'replace','path':'/posts/0/text','value':'C'},{'op':'remove','path':'/posts/1'}]"
        );
        var answer = await api.AcceptsAsync("[{'op':'add','path':'/posts/0','value':{'text':'d'}}]");
        await api.AcceptsAsync("{'tags':['v','x','w','y','z']}");

        Assert.Equal("[{'text':'d'},{'text':'C'},{'text':'a'}]", answer["posts"]);
        Assert.Equal(
            """[{"Text":"a"},{"Text":"C"},{"Text":"d"}]|["v","x","_sys","w","y","z"]""",
            await api.Database.ReadAsync("SELECT posts, tags FROM things")
        );

        await api.AcceptsAsync("{'tags':['y','x']}");
        Assert.Equal("""["y","x","_sys"]""", await api.Database.ReadAsync("SELECT tags FROM things"));
    }

    [Fact]
    public async Task What_the_app_gives_a_read_only_nested_member_is_stored()
    {
        await using var api = await StartAsync<Account, AccountDto>(
            "mail TEXT",
            """'{"Address":"a","IsVerified":true}'""",
            account => new(account.Mail),
            endpoint: account =>
                account.BeforeSave(patch =>
                {
                    if (patch.Updated.Mail.Address == "trusted")
                    {
                        patch.Set(dto => dto.Mail, new Mail { Address = "trusted", IsVerified = true });
                    }
                })
        );
        const string Stored = "SELECT mail ->> 'Address', coalesce(mail ->> 'IsVerified', 0) FROM things";

        await api.AcceptsAsync("{'mail':{'address':'b'}}");
        Assert.Equal("b|0", await api.Database.ReadAsync(Stored));

        await api.RejectsAsync("{'mail':{'isVerified':true}}", "/mail/isVerified read_only");
        await api.AcceptsAsync("{'mail':{'address':'trusted'}}");
        Assert.Equal("trusted|1", await api.Database.ReadAsync(Stored));
    }

    [Fact]
    public async Task A_new_item_has_the_entitys_initial_values_in_the_dtos_read_only_members()
    {
        await using var api = await StartAsync<Board, BoardDto>("cards TEXT", "'[]'", board =>
            new(board.Cards.ConvertAll(card => new CardDto(card.Text, card.State, card.Lives)))
        );

        await api.AcceptsAsync("{'cards':[{'text':'a'}]}");

        Assert.Equal(
            """[{"Text":"a","State":"new","Lives":3}]""",
            await api.Database.ReadAsync("SELECT cards FROM things")
        );
    }

    [Theory]
    [InlineData("NULL")]
    [InlineData("""'{"First":1,"Last":2}'""")]
    public async Task Members_that_are_mapped_into_one_value_object_reach_its_constructor_together(string stored)
    {
        await using var api = await StartAsync<Booking, BookingDto>(
            "days TEXT",
            stored,
            booking => new(booking.Days?.First, booking.Days?.Last),
            source =>
                source
                    .Map(dto => dto.From, booking => booking.Days.First)
                    .Map(dto => dto.To, booking => booking.Days.Last)
        );

        await api.AcceptsAsync("{'from':5,'to':6}");
        await api.RejectsAsync("{'from':7}", "/from invalid");
        await api.RejectsAsync("{'from':7,'to':null}", "/to null_not_allowed");

        Assert.Equal("""{"First":5,"Last":6}""", await api.Database.ReadAsync("SELECT days FROM things"));
    }

    [Theory]
    [InlineData("NULL", "NULL")]
    [InlineData("""'{"Net":1,"Gross":2,"Note":"kept"}'""", "kept")]
    public async Task A_value_object_is_checked_and_completed_by_the_constructor_that_takes_its_members(
        string stored,
        string note
    )
    {
        await using var api = await StartAsync<Offer, OfferDto>("price TEXT", stored, offer =>
            new(offer.Price is null ? null : new(offer.Price.Net))
        );

        await api.RejectsAsync("{'price':{'net':-1}}", "/price invalid");
        await api.AcceptsAsync("{'price':{'net':5}}");

        Assert.Equal(
            $"5|10|{note}",
            await api.Database.ReadAsync("SELECT price ->> 'Net', price ->> 'Gross', price ->> 'Note' FROM things")
        );
    }

    [Fact]
    public async Task An_object_that_has_a_mapped_member_is_created_guarded_and_cleared_as_a_whole()
    {
        await using var api = await StartAsync<Depot, DepotDto>(
            "site TEXT",
            """'{"City":"Oslo","Gate":"7"}'""",
            depot => new(depot.Site is null ? null : new(depot.Site.City)),
            source => source.Map(dto => dto.Site.Town, depot => depot.Site.City)
        );

        await api.RejectsAsync("{'site':null}", "/site read_only");
        await api.Database.RunAsync("UPDATE things SET site = json_remove(site, '$.Gate')");
        await api.AcceptsAsync("{'site':null}");
        Assert.Equal("NULL", await api.Database.ReadAsync("SELECT site FROM things"));

        Assert.Equal("{'town':null}", (await api.AcceptsAsync("{'site':{}}"))["site"]);
        await api.AcceptsAsync("{'site':{'town':'Bergen'}}");
        Assert.Equal("Bergen", await api.Database.ReadAsync("SELECT site ->> 'City' FROM things"));
    }

    [Fact]
    public async Task Each_entry_of_a_large_dictionary_keeps_what_the_dto_lacks()
    {
        const int Count = 10_000;
        var keys = Enumerable.Range(0, Count).ToList();
        var stored = string.Join(
            ',',
            keys.Select(key =>
                $$"""
                    "{{key}}":{"City":"a","Gate":"{{key}}"}
                    """
            )
        );
        await using var api = await StartAsync<Chain, ChainDto>("sites TEXT", $"'{{{stored}}}'", chain =>
            new(chain.Sites.ToDictionary(site => site.Key, site => new BillingDto(site.Value.City)))
        );

        await api.AcceptsAsync($"{{'sites':{{{string.Join(',', keys.Select(key => $"'{key}':{{'city':'b'}}"))}}}}}");

        Assert.Equal(
            $"{Count}",
            await api.Database.ReadAsync(
                "SELECT count(*) FROM things, json_each(sites) WHERE value ->> 'Gate' = key AND value ->> 'City' = 'b'"
            )
        );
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

    [Table("things")]
    private sealed record Crate(
        int Id,
        [property: DeltaObjectJson] List<string>? Tags,
        [property: DeltaObjectJson] Dictionary<string, int>? Marks,
        [property: DeltaObjectJson] Seal? Seal,
        [property: DeltaObjectJson] Label? Label
    );

    private sealed record Seal(string Name, [property: Editable(false)] string? By);

    private sealed record Label(List<string> Lines, string Font = "plain");

    private sealed record CrateDto(List<string>? Tags, Dictionary<string, int>? Marks, SealDto? Seal, LabelDto? Label)
    {
        public static CrateDto Of(Crate crate) =>
            new(
                crate.Tags?.FindAll(IsShown),
                crate.Marks?.Where(mark => IsShown(mark.Key)).ToDictionary(),
                crate.Seal is null ? null : new(crate.Seal.Name, crate.Seal.By),
                crate.Label is null ? null : new(crate.Label.Lines.FindAll(IsShown))
            );

        private static bool IsShown(string text) => text[0] != '_';
    }

    private sealed record SealDto(string Name, string? By);

    private sealed record LabelDto(List<string> Lines);

    [Table("things")]
    private sealed record Sheet(
        int Id,
        [property: DeltaObjectJson] List<int> Scores,
        [property: DeltaObjectJson] Dictionary<string, string> Names,
        [property: DeltaObjectJson] List<string?> Notes
    );

    private sealed record SheetDto(List<int?> Scores, Dictionary<string, string?> Names, List<string?> Notes);

    [Table("things")]
    private sealed record Chat(
        int Id,
        [property: DeltaObjectJson] List<Post> Posts,
        [property: DeltaObjectJson] List<string> Tags
    );

    private sealed record Post(string Text);

    private sealed record ChatDto(List<Post> Posts, List<string> Tags);

    [Table("things")]
    private sealed record Account(int Id, [property: DeltaObjectJson] Mail Mail);

    private sealed class Mail
    {
        public string Address
        {
            get;
            set
            {
                field = value;
                IsVerified = false;
            }
        }

        [Editable(false)]
        public bool IsVerified { get; set; }
    }

    private sealed record AccountDto(Mail Mail);

    [Table("things")]
    private sealed record Board(int Id, [property: DeltaObjectJson] List<Card> Cards);

    private sealed record Card(string Text, string State = "new", int Lives = 3);

    private sealed record BoardDto(List<CardDto> Cards);

    private sealed record CardDto(
        string Text,
        [property: Editable(false)] string State,
        [property: Editable(false)] int Lives
    );

    [Table("things")]
    private sealed record Booking(int Id, [property: DeltaObjectJson] Days? Days);

    private sealed class Days(int first, int last)
    {
        public int First { get; } = first <= last ? first : throw new ArgumentOutOfRangeException(nameof(first));

        public int Last { get; } = last;
    }

    private sealed record BookingDto(int? From, int? To);

    [Table("things")]
    private sealed record Offer(int Id, [property: DeltaObjectJson] Price? Price);

    private sealed class Price
    {
        [Newtonsoft.Json.JsonConstructor]
        public Price(int net)
        {
            ArgumentOutOfRangeException.ThrowIfNegative(net);
            Net = net;
            Gross = 2 * net;
        }

        // For an ORM.
        private Price() { }

        public int Net { get; }

        public int Gross { get; }

        public string? Note { get; set; }
    }

    private sealed record OfferDto(PriceDto? Price);

    private sealed record PriceDto(int Net);

    [Table("things")]
    private sealed record Depot(int Id, [property: DeltaObjectJson] Site? Site);

    private sealed record Site(string? City, string? Gate);

    private sealed record DepotDto(SiteDto? Site);

    private sealed record SiteDto(string? Town);

    [Table("things")]
    private sealed record Chain(int Id, [property: DeltaObjectJson] Dictionary<string, Site> Sites);

    private sealed record ChainDto(Dictionary<string, BillingDto> Sites);
}

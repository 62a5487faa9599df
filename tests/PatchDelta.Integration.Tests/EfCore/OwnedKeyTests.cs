using Microsoft.EntityFrameworkCore;

namespace PatchDelta.Tests.EfCore;

/// <summary>Owned items whose keys the client chooses.</summary>
[EfCoreOnly("It is about owned types.")]
public class OwnedKeyTests
{
    private const string Lines = "SELECT [OrderId], [Sku], [Count] FROM [lines] ORDER BY 1, 2";

    [Theory]
    [InlineData(Server.Sqlite)]
    [InlineData(Server.PostgreSql)]
    [InlineData(Server.MariaDb)]
    public async Task An_item_that_repeats_a_key_or_has_none_is_refused(Server server)
    {
        await using var api = await StartAsync(server);

        await api.RejectsAsync("{'lines':[{'sku':'x'},{'sku':'y'},{'sku':'x','count':2}]}", "/lines/2 ambiguous");
        await api.RejectsAsync("[{'op':'add','path':'/lines/0','value':{'sku':'a','count':7}}]", "/lines/0 ambiguous");
        await api.RejectsAsync("[{'op':'copy','from':'/lines/1','path':'/lines/-'}]", "/lines/2 ambiguous");
        await api.RejectsAsync("[{'op':'replace','path':'/lines/0/sku','value':'b'}]", "/lines/0 ambiguous");
        await api.RejectsAsync("{'lines':[{'count':1}]}", "/lines/0/sku null_not_allowed");
        Assert.Equal("1|a|1;1|b|1;2|c|1", await api.SelectAsync(Lines));

        await api.AcceptsAsync("{'lines':[{'sku':'a','count':2},{'sku':'c','count':3}]}");
        Assert.Equal("1|a|2;1|c|3;2|c|1", await api.SelectAsync(Lines));
    }

    [Fact]
    public async Task A_key_without_its_owners_is_one_for_all_lists_and_a_generated_key_is_never_repeated()
    {
        await using var api = await StartAsync(Server.Sqlite);

        await api.RejectsAsync(
            "{'lines':[{'sku':'x','units':[{'serial':7}]},{'sku':'y','units':[{'serial':7}]}]}",
            "/lines/1/units/0 ambiguous"
        );
        await api.AcceptsAsync("{'notes':[{'text':'a'},{'text':'a'}]}");

        Assert.Equal("1|a;2|a", await api.SelectAsync("SELECT [Id], [Text] FROM notes ORDER BY 1"));
    }

    private static Task<TestApi> StartAsync(Server server) =>
        new OwnModel<Order>(
            (order, _) =>
            {
                var lines = order.OwnsMany(o => o.Lines).ToTable("lines");
                lines.HasKey("OrderId", nameof(Line.Sku));
                var units = lines.OwnsMany(l => l.Units).ToTable("units");
                units.HasKey(u => u.Serial);
                units.Property(u => u.Serial).ValueGeneratedNever();
                order.OwnsMany(o => o.Notes).ToTable("notes").HasKey(n => n.Id);
            },
            new Order { Id = 1, Lines = [new() { Sku = "a" }, new() { Sku = "b" }] },
            new Order { Id = 2, Lines = [new() { Sku = "c" }] }
        ).StartAsync(server);

    public sealed class Order
    {
        public int Id { get; set; }

        public List<Line> Lines { get; set; } = [];

        public List<Note> Notes { get; set; } = [];
    }

    public sealed class Line
    {
        public string? Sku { get; set; }

        public int Count { get; set; } = 1;

        public List<Unit> Units { get; set; } = [];
    }

    public sealed class Unit
    {
        public int Serial { get; set; }
    }

    public sealed class Note
    {
        public int Id { get; set; }

        public string? Text { get; set; }
    }
}

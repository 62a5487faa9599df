using System.Collections.Immutable;
using System.Text.Json.Serialization;

namespace PatchDelta.Tests;

/// <summary>What a patch does not address is stored as it was, wherever it moves.</summary>
public class ItemIdentityTests
{
    private const string A = "{'Name':'a','Qty':1,'Secret':'sa','x':1.50}";
    private const string B = "{'name':'b','Secret':'sb','x':2}";
    private const string C = "{'Name':'c','Qty':3,'Secret':'sc'}";

    [Theory]
    [OnEachServer]
    public async Task An_edit_in_a_list_of_lists_keeps_the_item_and_its_neighbours(Server server)
    {
        await using var api = await Documents.StartAsync<List<List<Card>>>(server, $"[[{A},{B}],[{C}]]");
        const string Edited = "{'Name':'a','Qty':7,'Secret':'sa','x':1.50}";

        await api.AcceptsAsync("[{'op':'replace','path':'/doc/0/0/qty','value':7}]");
        await api.HoldsAsync($"[[{Edited},{B}],[{C}]]");

        await api.AcceptsAsync(
            "[{'op':'move','from':'/doc/0/1','path':'/doc/1/-'},{'op':'move','from':'/doc/1','path':'/doc/0'}]"
        );
        await api.HoldsAsync($"[[{C},{B}],[{Edited}]]");
    }

    [Theory]
    [OnEachServer]
    public async Task A_list_that_moves_to_another_key_keeps_its_items(Server server)
    {
        await using var api = await Documents.StartAsync<Dictionary<string, List<Card>>>(
            server,
            $"{{'todo':[{A},{B}],'done':[{C}]}}"
        );

        await api.AcceptsAsync("[{'op':'move','from':'/doc/todo','path':'/doc/later'}]");

        await api.HoldsAsync($"{{'later':[{A},{B}],'done':[{C}]}}");
    }

    [Theory]
    [OnEachServer]
    public async Task Items_that_call_themselves_equal_are_told_apart(Server server)
    {
        await using var api = await Documents.StartAsync<List<AlwaysEqual>>(
            server,
            "[{'Name':'a','Secret':'1'},{'Name':'a','Secret':'2'},{'Name':'a','Secret':'3'}]"
        );

        await api.AcceptsAsync("[{'op':'remove','path':'/doc/0'},{'op':'replace','path':'/doc/1/name','value':'b'}]");

        await api.HoldsAsync("[{'Name':'a','Secret':'2'},{'Name':'b','Secret':'3'}]");
    }

    [Theory]
    [OnEachServer]
    public async Task Items_that_are_sent_back_without_defaults_or_computed_members_are_recognised(Server server)
    {
        await using var api = await Documents.StartAsync<List<Card>>(server, $"[{A},{B},{C}]", json =>
            json.DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault
        );

        await api.AcceptsAsync("{'doc':[{'name':'b'},{'NAME':'c','qty':'3'}]}");

        await api.HoldsAsync($"[{B},{C}]");
    }

    [Fact]
    public async Task A_merge_patch_finds_an_unchanged_item_inside_one_that_changed()
    {
        await using var api = await Documents.StartAsync<List<List<Card>>>(Server.Sqlite, $"[[{A},{B}],[{C}]]");

        await api.AcceptsAsync("{'doc':[[{'name':'c','qty':3},{'name':'b'},{'name':'a','qty':2}]]}");

        await api.HoldsAsync($"[[{C},{B},{{'Name':'a','Qty':2,'Secret':null}}]]");
    }

    [Fact]
    public async Task Items_that_differ_only_in_a_read_only_member_are_told_apart_by_it()
    {
        var stored = Enumerable.Range(1, 40).Select(i => $"{{'Id':{i},'Secret':'s{i}'}}").ToList();
        await using var api = await Documents.StartAsync<List<Numbered>>(
            Server.Sqlite,
            $"[{string.Join(',', stored)}]"
        );

        await api.AcceptsAsync("{'doc':[{'id':30},{'id':12}]}");

        await api.HoldsAsync($"[{stored[29]},{stored[11]}]");
    }

    [Theory]
    [OnEachServer]
    public async Task A_copy_is_new_also_under_a_key_that_is_in_use(Server server)
    {
        await using var api = await Documents.StartAsync<Dictionary<string, Card>>(server, $"{{'a':{A},'b':{B}}}");

        await api.AcceptsAsync("[{'op':'copy','from':'/doc/a','path':'/doc/b'}]");

        await api.HoldsAsync($"{{'a':{A},'b':{{'Name':'a','Qty':1,'Secret':null}}}}");
    }

    [Theory]
    [OnEachServer]
    public async Task An_item_takes_all_that_is_stored_with_it_to_another_column_and_leaves_none_behind(Server server)
    {
        await using var api = await TestApi.StartAsync<TwoLists>(await Documents.CreateAsync(server, $"[{A}]"), t =>
            t.AllowAll()
        );

        await api.AcceptsAsync(
            "[{'op':'move','from':'/doc/0','path':'/other/-'},{'op':'add','path':'/doc/-','value':{'name':'a','qty':1}}]"
        );

        await api.HoldsAsync($"[{A}]", "other");
        await api.HoldsAsync("[{'Name':'a','Qty':1,'Secret':null}]");
    }

    [Fact]
    public async Task A_move_to_a_member_neither_destroys_hidden_values_nor_sets_read_only_ones()
    {
        await using var api = await Documents.StartAsync<Desk>(
            Server.Sqlite,
            "{'Tray':[{'Secret':'a','x':1},{'Id':7},{'Secret':'b'}]}"
        );

        await api.RejectsAsync("[{'op':'move','from':'/doc/tray/1','path':'/doc/top'}]", "/doc/top read_only");
        await api.AcceptsAsync("[{'op':'move','from':'/doc/tray/0','path':'/doc/top'}]");
        await api.HoldsAsync("{'Tray':[{'Id':7},{'Secret':'b'}],'Top':{'Secret':'a','x':1}}");

        await api.RejectsAsync("[{'op':'move','from':'/doc/tray/1','path':'/doc/top'}]", "/doc/top read_only");
        await api.RejectsAsync(
            "[{'op':'move','from':'/doc/top','path':'/doc/tray/-'},{'op':'add','path':'/doc/top','value':{}}]",
            "/doc/top read_only"
        );
    }

    [Fact]
    public async Task Items_keep_their_json_in_a_collection_that_has_an_order_of_its_own()
    {
        await using var api = await Documents.StartAsync<SortedSet<Spot>>(
            Server.Sqlite,
            "[{'X':5,'k':5},{'X':1,'k':1}]"
        );

        await api.AcceptsAsync("[{'op':'replace','path':'/doc/0/x','value':9}]");
        await api.HoldsAsync("[{'X':5,'k':5},{'X':9,'k':1}]");

        await api.RejectsAsync("[{'op':'replace','path':'/doc/0/x','value':9}]", "/doc ambiguous");
    }

    [Fact]
    public async Task A_setter_that_copies_its_list_loses_nothing()
    {
        await using var api = await Documents.StartAsync<Copying>(
            Server.Sqlite,
            "{'Spots':[{'X':1,'k':1},{'X':1,'k':2}]}"
        );

        await api.AcceptsAsync(
            "[{'op':'remove','path':'/doc/spots/0'},{'op':'replace','path':'/doc/spots/0/x','value':4}]"
        );

        await api.HoldsAsync("{'Spots':[{'X':4,'k':2}]}");
    }

    [Theory]
    [OnEachServer]
    public async Task A_handler_that_edits_and_filters_its_copy_keeps_what_is_stored_with_each_item(Server server)
    {
        await using var api = await TestApi.StartAsync(
            await Documents.CreateAsync(server, $"[{A},{B},{C}]"),
            app =>
                app.MapPatch("/things/{id}", (Patch<TwoLists> patch) =>
                    {
                        var cards = patch.Updated.Doc.Where(card => card.Name != "c").Reverse().ToList();
                        cards[0].Qty = 9;
                        patch.Set(t => t.Doc, cards);
                        return patch.SaveAsync();
                    })
                    .WithPatchDelta<TwoLists>(t => t.AllowAll()),
            entity: typeof(TwoLists)
        );

        await api.AcceptsAsync("[{'op':'replace','path':'/doc/0/name','value':'z'}]");

        await api.HoldsAsync("[{'name':'b','Qty':9,'Secret':'sb','x':2},{'Name':'z','Qty':1,'Secret':'sa','x':1.50}]");
    }

    [Fact]
    public void Items_that_are_sent_back_stay_the_same_objects_without_a_database()
    {
        var original = new Holder<List<Card>>(1, [new() { Name = "a" }, new() { Name = "b", Secret = "sb" }]);

        var deltas = original.GetDeltaObjects(JObject.Parse("{doc:[{name:'b'}]}")).DeltaObjects;

        Assert.Same(original.Doc[1], Assert.Single((List<Card>)Assert.Single(deltas).NewValue));
    }

    [SqlStoreOnly("A value converter keeps no unknown keys, and SqlTable<T> is the SQL store's.")]
    public sealed class OnSqlStore
    {
        [Theory]
        [OnEachServer]
        public async Task Structs_that_differ_only_in_unknown_keys_can_change_places(Server server)
        {
            await using var api = await Documents.StartAsync<ImmutableArray<Spot>>(
                server,
                "[{'X':1,'k':1},{'X':1,'k':2}]"
            );

            await api.AcceptsAsync("[{'op':'move','from':'/doc/0','path':'/doc/-'}]");

            await api.HoldsAsync("[{'X':1,'k':2},{'X':1,'k':1}]");
        }

        [Theory]
        [OnEachServer]
        public async Task A_list_that_the_app_built_keeps_the_json_of_the_items_that_are_stored(Server server)
        {
            await using var api = await Documents.StartAsync<List<Card>>(server, $"[{A},{B},{C}]");
            var table = api.App.Services.GetRequiredService<SqlTable<Holder<List<Card>>>>();
            await using var connection = api.Database.Connect();
            var original = await table.FindAsync(connection, 1);
            var updated = original with
            {
                Doc = [new() { Name = "b", Secret = "sb" }, original.Doc[0], new() { Name = "d" }],
            };

            await table.UpdateAsync(connection, original, original.GetDeltaObjects(updated));

            await api.HoldsAsync($"[{B},{A},{{'Name':'d','Qty':0,'Secret':null}}]");
        }
    }

    private sealed class Card
    {
        public string? Name { get; set; }

        public int Qty { get; set; }

        [JsonIgnore]
        public string? Secret { get; set; }

        public string Label => $"{Qty} × {Name}";
    }

    private sealed record AlwaysEqual(string Name, [property: JsonIgnore] string? Secret)
    {
        public bool Equals(AlwaysEqual? other) => true;

        public override int GetHashCode() => throw new InvalidOperationException("Nothing may ask for it.");
    }

    private readonly record struct Spot(int X) : IComparable<Spot>
    {
        public int CompareTo(Spot other) => X.CompareTo(other.X);
    }

    private sealed class Numbered
    {
        public int Id { get; private set; }

        [JsonIgnore]
        public string? Secret { get; set; }
    }

    private sealed record Desk(List<Numbered> Tray, Numbered? Top);

    private sealed class Copying
    {
        public List<Spot> Spots
        {
            get;
            set => field = [.. value];
        }
    }

    [Table("things")]
    private sealed record TwoLists(
        int Id,
        [property: DeltaObjectJson] List<Card> Doc,
        [property: DeltaObjectJson] List<Card> Other
    );
}

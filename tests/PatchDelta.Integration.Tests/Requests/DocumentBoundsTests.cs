using System.Globalization;

namespace PatchDelta.Tests;

/// <summary>
/// Typed documents, against Kestrel in a process whose heap is capped at 256 MiB. Work is measured in bytes allocated,
/// which a busy machine does not change.
/// </summary>
[Collection<Alone>]
public class DocumentBoundsTests : IAsyncLifetime
{
    private TestDatabase _database;
    private AppProcess _app;

    public async ValueTask InitializeAsync()
    {
        _database = await TestDatabase.CreateAsync(
            Server.Sqlite,
            """
            CREATE TABLE typed (id INTEGER PRIMARY KEY, items, padded, tree, pairs, grid, cells, numbers, frozen);
            INSERT INTO typed (id) VALUES (1);
            """
        );
        _app = await AppProcess.StartCounterAsync(
            _database,
            ("DOTNET_GCHeapHardLimit", "0x10000000"),
            ("Store", this is IOnEfCore ? "EfCore" : "Sql")
        );
        await CostAsync("{'items':[{}],'tree':{},'pairs':[{}],'numbers':[1]}");
        await CostAsync("[{'op':'remove','path':'/items'}]");
    }

    public async ValueTask DisposeAsync()
    {
        await _app.DisposeAsync();
        await _database.DisposeAsync();
        GC.SuppressFinalize(this);
    }

    [Theory]
    [InlineData("{'items':[#]}", "{}", 100_000, "/items")]
    [InlineData("[{'op':'add','path':'/items','value':[#]}]", "{}", 100_000, "/items")]
    [InlineData("{'padded':{#}}", "'@':{}", 50_000, "/padded")]
    public async Task A_small_body_that_stands_for_a_huge_document_is_refused(
        string body,
        string item,
        int count,
        string at
    )
    {
        var items = Repeat(count, i => item.Replace("@", $"{i}"));

        var answer = await _app.Client.AskAsync("/typed/1", Requests.Body(body.Replace("#", items)));

        Assert.Equal($"{at} out_of_range", answer.Is(422).Violations);
        Assert.Equal("NULL|NULL", await _database.ReadAsync("SELECT items, padded FROM typed"));
    }

    [Fact]
    public async Task A_typed_list_can_be_filled_to_its_limit_and_then_edited_and_sent_back()
    {
        const int Count = 9500;

        await CostAsync($"{{'items':[{Repeat(Count, i => $"{{'a':{i}}}")}]}}");
        await CostAsync("[{'op':'replace','path':'/items/9000/b','value':1}]");
        await CostAsync(
            $"{{'items':[{Repeat(Count, i => $"{{'a':{Count - i - 1},'c':0,'d':0,'e':0,'f':0,'g':0}}")}]}}"
        );

        Assert.Equal(
            $"{Count}|0",
            await _database.ReadAsync("SELECT json_array_length(items), items ->> '$[#-1].A' FROM typed")
        );
    }

    [Theory]
    [InlineData("cells", "{'a':@}", 66_000)]
    [InlineData("grid", "[]", 199_000)]
    [InlineData("grid", "[@]", 99_000)]
    public async Task A_column_that_is_full_of_the_smallest_items_can_be_patched(string column, string item, int count)
    {
        await CostAsync(Body(0));
        await CostAsync($"[{{'op':'remove','path':'/{column}/0'}}]");
        await CostAsync(Body(count / 2));

        Assert.Equal($"{count}", await _database.ReadAsync($"SELECT json_array_length({column}) FROM typed"));

        string Body(int first) => $"{{'{column}':[{Repeat(count, i => item.Replace("@", $"{first + i}"))}]}}";
    }

    [Fact]
    public async Task An_edit_at_the_bottom_of_a_large_tree_costs_the_same_at_any_depth()
    {
        // The SQL store keeps the keys' stored spelling, and the app's converter writes its own.
        var (kids, name) = this is IOnEfCore ? ("Kids", "Name") : ("kids", "name");
        var shallow = await RenameAsync(3);
        var deep = await RenameAsync(28);

        Assert.InRange(deep.JsonPatch, 0, shallow.JsonPatch * 1.2);
        Assert.InRange(deep.MergePatch, 0, shallow.MergePatch * 1.2);

        async Task<(long JsonPatch, long MergePatch)> RenameAsync(int depth)
        {
            var numbers = Repeat(150_000, i => $"{100_000 + i}");
            await StoreAsync("tree", Tree(depth, $"{{'name':'a','Secret':'s','numbers':[{numbers}]}}"));
            var path = string.Concat(Enumerable.Repeat("/kids/0", depth));
            var bottom = "$" + string.Concat(Enumerable.Repeat($".{kids}[0]", depth));

            var edited = await CostAsync($"[{{'op':'replace','path':'/tree{path}/name','value':'b'}}]");
            Assert.Equal(
                "b|s",
                await _database.ReadAsync($"SELECT tree ->> '{bottom}.{name}', tree ->> '{bottom}.Secret' FROM typed")
            );

            var merged = await CostAsync($"{{'tree':{Tree(depth, $"{{'name':'c','numbers':[{numbers}]}}")}}}");
            Assert.Equal("1", await _database.ReadAsync("SELECT tree LIKE '%\"c\",\"Numbers\":[100000,%' FROM typed"));
            return (edited, merged);
        }

        static string Tree(int depth, string bottom) => depth == 0 ? bottom : $"{{'kids':[{Tree(depth - 1, bottom)}]}}";
    }

    [Fact]
    public async Task Ten_times_the_structs_with_one_hash_code_cost_ten_times_as_much()
    {
        var few = await ReplaceAsync(1000);
        var many = await ReplaceAsync(10_000);

        Assert.InRange(many, 0, few * 13);

        async Task<long> ReplaceAsync(int count)
        {
            await StoreAsync("pairs", $"[{Repeat(count, i => $"{{'Kind':'k','Value':{i}}}")}]");
            var cost = await CostAsync("[{'op':'replace','path':'/pairs/500/value','value':-1}]");
            Assert.Equal("-1", await _database.ReadAsync("SELECT pairs ->> '$[500].Value' FROM typed"));
            return cost;
        }
    }

    [Fact]
    public async Task Numbers_with_one_hash_code_are_spread_in_a_set_or_refused()
    {
        var numbers = Repeat(50_000, i => $"{((long)i << 32) | (long)i}");

        await CostAsync($"{{'numbers':[{numbers}]}}");
        var refused = await _app.Client.AskAsync("/typed/1", Requests.Body($"{{'frozen':[{numbers}]}}"));

        Assert.Equal("/frozen out_of_range", refused.Is(422).Violations);
        Assert.Equal("50000", await _database.ReadAsync("SELECT json_array_length(numbers) FROM typed"));
        await using var connection = _database.Connect();
        var set = (await new SqlTable<Typed>(TestDatabase.SnakeCase()).FindAsync(connection, 1)).Numbers;
        Assert.InRange(set.Select(set.Comparer.GetHashCode).Distinct().Count(), 49_900, 50_000);
    }

    [Fact]
    public async Task A_huge_stored_number_is_parsed_once_however_often_it_is_tested()
    {
        await _database.RunAsync(
            $"CREATE TABLE wide (id, words, price, doc TEXT, {Repeat(20, i => $"{(char)('a' + i)} DEFAULT 0")}); INSERT INTO wide (id, doc) VALUES (1, @doc)",
            new { doc = $"[1.{new string('0', 500_000)}]" }
        );

        var once = await TestAsync(1);
        var often = await TestAsync(1000);

        Assert.InRange(often, 0, once * 2);

        Task<long> TestAsync(int times) =>
            CostAsync($"[{Repeat(times, _ => "{'op':'test','path':'/doc/0','value':1}")}]", "/wide/1");
    }

    private static string Repeat(int count, Func<int, string> item) =>
        string.Join(',', Enumerable.Range(0, count).Select(item));

    private Task StoreAsync(string column, string json) =>
        _database.RunAsync($"UPDATE typed SET {column} = @json", new { json = json.Replace('\'', '"') });

    /// <summary>The bytes that the app allocates for a patch that it accepts.</summary>
    private async Task<long> CostAsync(string body, string path = "/typed/1")
    {
        var before = await AllocatedAsync();
        (await _app.Client.AskAsync(path, Requests.Body(body), ["Prefer: return=minimal"])).Is(204);
        var cost = await AllocatedAsync() - before;
        TestContext.Current.SendDiagnosticMessage($"{cost:N0} bytes for {body[..Math.Min(body.Length, 60)]}");
        return cost;
    }

    private async Task<long> AllocatedAsync() =>
        long.Parse((await _app.Client.AskAsync("/allocated")).Text, CultureInfo.InvariantCulture);
}

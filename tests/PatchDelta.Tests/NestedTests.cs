using System.Collections.Immutable;
using System.ComponentModel.DataAnnotations.Schema;
using System.Runtime.CompilerServices;
using CsCheck;
using Newtonsoft.Json;

namespace PatchDelta.Tests;

public class NestedTests
{
    private static readonly Gen<Profile> Profiles = Gen.Select(
        JsonGen.Text.Null(),
        Gen.Select(JsonGen.Text.Null(), Gen.Int[0, 2], (zip, floor) => new Place { Zip = zip, Floor = floor }).Null(),
        Gen.Select(JsonGen.Text, Gen.Int[0, 2], (currency, amount) => new Money(currency, amount)).Null(),
        JsonGen.Text.List[0, 2].Null(),
        Gen.Select(JsonGen.Key, Gen.Int[0, 2])
            .Array[0, 3]
            .Select(pairs => pairs.DistinctBy(p => p.Item1).ToDictionary())
            .Null(),
        JsonGen.Token(hasNullMembers: false).Null(),
        (name, home, price, tags, counts, extra) =>
            new Profile
            {
                Name = name,
                Home = home,
                Price = price,
                Tags = tags,
                Counts = counts,
                Extra = extra,
            }
    );

    [Fact]
    public void The_patch_made_from_two_objects_turns_the_first_into_the_second() =>
        Seeded.Check(Gen.Select(Profiles, Profiles), 1000, pair =>
        {
            var (first, second) = pair;
            var before = JsonConvert.SerializeObject(first);

            var result = Apply(first, MergePatch.Create(first, second));

            Assert.Empty(result.GetDeltaObjects(second));
            Assert.Empty(MergePatch.Create(result, second));
            Assert.Equal(before, JsonConvert.SerializeObject(first));
        });

    [Fact]
    public void A_merge_patch_applied_twice_equals_it_applied_once() =>
        Seeded.Check(Gen.Select(Profiles, Profiles, Profiles, JsonGen.Token(hasNullMembers: true)), 1000, cases =>
        {
            var patch = MergePatch.Create(cases.Item2, cases.Item3);
            patch["Extra"] = cases.Item4;

            var once = Apply(cases.Item1, patch);

            Assert.Empty(once.GetDeltaObjects(patch).DeltaObjects);
        });

    [Fact]
    public void A_clients_patch_says_only_what_changed()
    {
        var original = new Dto(new Place { Zip = "1", Floor = 2 }, JObject.Parse("{a:1,b:{c:2}}"));
        var updated = new Dto(new Place { Floor = 2, Code = "hidden" }, JObject.Parse("{b:{c:2,d:[null]}}"));

        Assert.Equal(
            """{"Home":{"Zip":null},"Extra":{"b":{"d":[null]},"a":null}}""",
            MergePatch.Create(original, updated).ToString(Formatting.None)
        );
    }

    [Theory]
    [InlineData("{a:1}", "{a:null}", "/Extra/a")]
    [InlineData("{}", "{b:{'c/d':null}}", "/Extra/b/c~1d")]
    public void A_null_under_a_free_form_key_cannot_be_said(string before, string after, string place) =>
        Assert.Contains(
            place,
            Assert
                .Throws<InvalidOperationException>(() =>
                    MergePatch.Create(new Dto(null, JObject.Parse(before)), new Dto(null, JObject.Parse(after)))
                )
                .Message
        );

    [Fact]
    public void A_complex_type_gives_one_delta_for_each_member()
    {
        var original = new Profile { Price = new Money("NOK", 1) };

        var delta = Assert.Single(original.GetDeltaObjects(JObject.Parse("{price:{amount:2}}")).DeltaObjects);
        var failure = Assert.Single(
            original.GetDeltaObjects(JObject.Parse("{price:{amount:'x'}}")).DeltaObjectsValueConversionFail
        );

        Assert.Equal(
            ("Price.Amount", "Price_Amount", 1m, 2m),
            (delta.PropertyName, delta.PropertyAlias, delta.OriginalValue, delta.NewValue)
        );
        Assert.Equal(("Price.Amount", "/Price/Amount"), (failure.PropertyName, failure.ErrorPointer));
        Assert.Equal(["ccy", "Price_Amount"], original.GetDeltaObjects(new Profile()).Select(d => d.PropertyAlias));
    }

    [Fact]
    public void A_json_member_with_a_bad_value_gives_no_delta()
    {
        var group = new Profile().GetDeltaObjects(JObject.Parse("{home:{zip:'1',floor:'x'},tags:['a',true]}"));

        Assert.Empty(group.DeltaObjects);
        Assert.Equal(["/Home/Floor", "/Tags/1"], group.DeltaObjectsValueConversionFail.Select(d => d.ErrorPointer));
    }

    [Fact]
    public void Json_compares_by_content()
    {
        var original = new Profile
        {
            Extra = JObject.Parse("{a:1,b:[2]}"),
            Counts = new() { ["a"] = 1, ["b"] = 2 },
        };

        Assert.Empty(
            original.GetDeltaObjects(
                new Profile
                {
                    Extra = JObject.Parse("{b:[2.0],a:1}"),
                    Counts = new() { ["b"] = 2, ["a"] = 1 },
                }
            )
        );
        Assert.Single(
            original.GetDeltaObjects(new Profile { Extra = JObject.Parse("{A:1,b:[2]}"), Counts = original.Counts })
        );
    }

    [Fact]
    public void Each_kind_of_collection_is_built_as_its_own_type()
    {
        var result = Apply(
            new Collections(),
            JObject.Parse("{array:[1],set:[2],list:[3],frozen:[4],byDay:{monday:5},sorted:{b:1,a:2}}")
        );

        Assert.Equal(
            """{"Array":[1],"Set":[2],"List":[3],"Frozen":[4],"ByDay":{"Monday":5},"Sorted":{"a":2,"b":1}}""",
            JsonConvert.SerializeObject(result)
        );
    }

    [Fact]
    public void A_cycle_is_a_clear_error()
    {
        var (a, b) = (new Place(), new Place());
        (a.Next, b.Next) = (a, b);

        Assert.Contains(
            "refers to itself",
            Assert
                .Throws<InvalidOperationException>(() =>
                    new Profile { Home = a }.GetDeltaObjects(new Profile { Home = b })
                )
                .Message
        );
        Assert.Contains(
            "contains itself",
            Assert.Throws<InvalidOperationException>(() => new Loop().GetDeltaObjects(new Loop())).Message
        );
    }

    [Fact]
    public void A_patched_copy_keeps_no_earlier_copy_alive()
    {
        var first = new Shelf(new() { ["top"] = new Book("a") });

        var (last, between) = RetitleTwice(first);
        GC.Collect();

        Assert.False(between.IsAlive);
        Assert.Equal(("a", "c"), (first.Books["top"].Title, last.Books["top"].Title));
    }

    private static T Apply<T>(T original, JObject patch)
    {
        var group = original.GetDeltaObjects(patch);
        Assert.Empty(group.DeltaObjectsValueConversionFail);
        return original.ApplyDeltas(group.DeltaObjects);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static (Shelf Last, WeakReference Between) RetitleTwice(Shelf first)
    {
        var second = Retitle(first, "b");
        return (Retitle(second, "c"), new WeakReference(second.Books["top"]));

        static Shelf Retitle(Shelf shelf, string title)
        {
            var patch = JObject.Parse($"{{'Books':{{'top':{{'Title':'{title}'}}}}}}");
            return shelf.ApplyDeltas(shelf.GetDeltaObjects(patch).DeltaObjects);
        }
    }

    private sealed record Dto(Place? Home, JObject Extra);

    [ComplexType]
    private sealed record Money([property: DeltaObjectAlias("ccy")] string Currency, decimal Amount);

    [ComplexType]
    private sealed class Loop
    {
        public Loop? Inner { get; set; }
    }

    private sealed class Place
    {
        public string? Zip { get; set; }

        public int Floor { get; set; } = 1;

        [JsonIgnore]
        public string? Code { get; set; }

        public Place? Next { get; set; }
    }

    private sealed class Profile
    {
        public string? Name { get; set; }

        [DeltaObjectJson]
        public Place? Home { get; set; }

        public Money? Price { get; set; }

        [DeltaObjectJson]
        public List<string>? Tags { get; set; }

        [DeltaObjectJson]
        public Dictionary<string, int>? Counts { get; set; }

        [DeltaObjectJson]
        public JToken? Extra { get; set; }
    }

    private sealed class Collections
    {
        [DeltaObjectJson]
        public int[]? Array { get; set; }

        [DeltaObjectJson]
        public ISet<int>? Set { get; set; }

        [DeltaObjectJson]
        public IReadOnlyList<int>? List { get; set; }

        [DeltaObjectJson]
        public ImmutableList<int>? Frozen { get; set; }

        [DeltaObjectJson]
        public IReadOnlyDictionary<DayOfWeek, int>? ByDay { get; set; }

        [DeltaObjectJson]
        public SortedDictionary<string, int>? Sorted { get; set; }
    }

    private sealed record Shelf([property: DeltaObjectJson] Dictionary<string, Book> Books);

    private sealed record Book(string Title);
}

namespace PatchDelta.Tests;

public class EngineTests
{
    private static readonly Customer Stored = new()
    {
        Id = 1,
        FirstName = "Grace",
        LastName = "H",
        Transactions = 3,
        DateOfBirth = new DateTime(1906, 12, 9),
    };

    [Fact]
    public void One_bad_value_among_good_ones_is_SomeFailed()
    {
        var group = Stored.GetDeltaObjects(
            JObject.Parse("""{"FirstName":"Ada","transactions":"fifty","dateofbirth":"December 8, 1979"}""")
        );

        Assert.Equal(GroupValueConversionStatus.SomeFailed, group.ValueConversionStatus);
        Assert.Equal(
            [("FirstName", "Ada"), ("DateOfBirth", (object)new DateTime(1979, 12, 8))],
            group.DeltaObjects.Select(d => (d.PropertyName, d.NewValue))
        );
        var failure = Assert.Single(group.DeltaObjectsValueConversionFail);
        Assert.Equal(
            ("Transactions", 3, "fifty", "fifty"),
            (failure.PropertyName, failure.OriginalValue, failure.NewValue, failure.StringifiedNewValue)
        );
    }

    [Fact]
    public void Deltas_stand_in_declaration_order_with_the_base_class_first()
    {
        var updated = new Customer
        {
            Id = 2,
            FirstName = null,
            LastName = "L",
            Transactions = 4,
            DateOfBirth = Stored.DateOfBirth,
            Secret = "s",
            Friends = ["x"],
        };
        string[] expected = ["Id", "FirstName", "last_name", "Transactions"];

        Assert.Equal(expected, new DeltaObjectEngine().GetDeltaObjects(Stored, updated).Select(d => d.PropertyAlias));
        Assert.Equal(
            expected,
            Stored
                .GetDeltaObjects(JObject.Parse("{transactions:4,lastName:'L',firstName:null,id:2}"))
                .DeltaObjects.Select(d => d.PropertyAlias)
        );
        var cleared = Stored.GetDeltaObjects(updated)[1];
        Assert.Equal(("Grace", null), (cleared.StringifiedOriginalValue, cleared.StringifiedNewValue));
    }

    [Theory]
    [InlineData("{}")]
    [InlineData("{firstName:'Grace',transactions:'3'}")]
    [InlineData("{nope:1,last_name:'alias',secret:'ignored',friends:['x'],shared:1,item:1,'$type':'System.Object'}")]
    public void Absent_equal_unknown_and_ignored_keys_are_no_change(string json)
    {
        var group = Stored.GetDeltaObjects(JObject.Parse(json));

        Assert.Equal(
            (0, GroupValueConversionStatus.NoneFailed),
            (group.DeltaObjects.Count, group.ValueConversionStatus)
        );
    }

    [Fact]
    public void Any_order_of_keys_gives_the_same_deltas() =>
        Seeded.Check(
            CsCheck.Gen.Shuffle(
                new[]
                {
                    "id:2",
                    "firstName:'a'",
                    "lastName:'H'",
                    "transactions:4",
                    "dateOfBirth:'2000-01-01'",
                    "nope:1",
                }
            ),
            200,
            members =>
                Assert.Equal(
                    ["Id", "FirstName", "Transactions", "DateOfBirth"],
                    Stored
                        .GetDeltaObjects(JObject.Parse($"{{{string.Join(',', members)}}}"))
                        .DeltaObjects.Select(d => d.PropertyName)
                )
        );

    [Fact]
    public void One_member_under_two_keys_fails() =>
        Assert.Equal(
            "ambiguous",
            Stored
                .GetDeltaObjects(JObject.Parse("{firstName:'a',FIRSTNAME:'b'}"))
                .DeltaObjectsValueConversionFail.Single()
                .ErrorCode
        );

    [Fact]
    public void A_null_argument_is_named()
    {
        Assert.Throws<ArgumentNullException>("originalObject", () => ((Customer)null).GetDeltaObjects(Stored));
        Assert.Throws<ArgumentNullException>("newObject", () => Stored.GetDeltaObjects((Customer)null));
        Assert.Throws<ArgumentNullException>("jObject", () =>
            new DeltaObjectEngine().GetDeltaObjects(Stored, (JObject)null)
        );
    }

    [Fact]
    public void A_type_with_no_comparable_property_gives_no_delta()
    {
        Assert.Empty(1.GetDeltaObjects(2));
        Assert.Empty("a".GetDeltaObjects("bb"));
        Assert.Empty(new List<int> { 1 }.GetDeltaObjects([1, 2]));
        Assert.Empty(new[] { 1 }.GetDeltaObjects([1, 2]));
        Assert.Empty(((int?)1).GetDeltaObjects(2));
        Assert.Empty("a".GetDeltaObjects(JObject.Parse("{length:2}")).DeltaObjects);
    }

    [Fact]
    public void IgnoreOnDefault_passes_over_a_new_value_that_is_the_default()
    {
        var original = new Sparse
        {
            Count = 5,
            Maybe = 5,
            Text = "a",
        };

        Assert.Empty(original.GetDeltaObjects(new Sparse()));
        Assert.Equal(
            GroupValueConversionStatus.NoneFailed,
            original.GetDeltaObjects(JObject.Parse("{count:null}")).ValueConversionStatus
        );
        Assert.Empty(original.GetDeltaObjects(JObject.Parse("{count:0,maybe:null,text:null}")).DeltaObjects);
        Assert.Equal([0, ""], original.GetDeltaObjects(new Sparse { Maybe = 0, Text = "" }).Select(d => d.NewValue));
        Assert.Equal(
            [0, ""],
            original.GetDeltaObjects(JObject.Parse("{maybe:0,text:''}")).DeltaObjects.Select(d => d.NewValue)
        );
    }

    [Fact]
    public void Interfaces_structs_and_hiding_properties_compare()
    {
        Assert.Equal(
            "Id",
            ((INamed)Stored).GetDeltaObjects(new Customer { FirstName = "Grace" }).Single().PropertyName
        );
        Assert.Equal(2, new Point(1, 1).GetDeltaObjects(new Point(1, 2)).Single().NewValue);
        Assert.Equal(
            "b",
            new Hiding { Id = "a" }
                .GetDeltaObjects(JObject.Parse("{id:'b'}"))
                .DeltaObjects.Single()
                .NewValue
        );
    }

    [Fact]
    public void Deltas_apply_to_a_copy()
    {
        var frozen = new Frozen("a", 1) { Note = "n" };
        var changed = frozen.ApplyDeltas(
            frozen.GetDeltaObjects(JObject.Parse("{name:'b',count:2,note:null,twice:9}")).DeltaObjects
        );

        Assert.Equal(("b", 2, null, 4), (changed.Name, changed.Count, changed.Note, changed.Twice));
        Assert.Equal(new Frozen("a", 1) { Note = "n" }, frozen);
        Assert.Equal(
            new Point(1, 2),
            new Point(1, 1).ApplyDeltas([new DeltaObject { PropertyName = "Y", NewValue = 2 }])
        );
        Assert.Equal(
            ("Ada", "Grace"),
            (
                Stored.ApplyDeltas([new DeltaObject { PropertyName = "FirstName", NewValue = "Ada" }]).FirstName,
                Stored.FirstName
            )
        );
    }

    [Theory]
    [InlineData("Nope", 1, ValueConversionStatus.Success)]
    [InlineData("Transactions", "1", ValueConversionStatus.Success)]
    [InlineData("Transactions", null, ValueConversionStatus.Success)]
    [InlineData("FirstName", "text", ValueConversionStatus.Fail)]
    public void A_delta_that_does_not_fit_is_not_applied(string name, object? value, ValueConversionStatus status) =>
        Assert.Contains(
            name,
            Assert
                .Throws<ArgumentException>(() =>
                    Stored.ApplyDeltas([
                        new DeltaObject
                        {
                            PropertyName = name,
                            NewValue = value,
                            ValueConversionStatus = status,
                        },
                    ])
                )
                .Message
        );

    [Fact]
    public void Changing_one_delta_leaves_the_others_alone()
    {
        var updated = new Customer { Id = 1 };
        Stored.GetDeltaObjects(updated)[0].PropertyAlias = "changed";

        Assert.Equal("FirstName", Stored.GetDeltaObjects(updated)[0].PropertyAlias);
        Assert.Equal(
            GroupValueConversionStatus.AllFailed,
            new DeltaGroup { DeltaObjectsValueConversionFail = { new DeltaObject() } }.ValueConversionStatus
        );
    }

    [Fact]
    public void Comparing_equal_objects_allocates_only_the_list()
    {
        var same = Stored.ApplyDeltas([]);
        _ = Stored.GetDeltaObjects(same);

        var before = GC.GetAllocatedBytesForCurrentThread();
        var deltas = Stored.GetDeltaObjects(same);

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 32);
        Assert.Empty(deltas);
    }

    [Fact]
    public void Many_threads_can_meet_a_type_at_once()
    {
        var engine = new DeltaObjectEngine(new Newtonsoft.Json.JsonSerializerSettings());

        Parallel.For(4, 400, i =>
            Assert.Equal(
                i,
                engine.GetDeltaObjects(Stored, new JObject { ["transactions"] = i }).DeltaObjects.Single().NewValue
            )
        );
    }

    private interface IIdentified
    {
        int Id { get; }
    }

    private interface INamed : IIdentified
    {
        string FirstName { get; }
    }

    private class Entity
    {
        public int Id { get; set; }
    }

    private sealed class Customer : Entity, INamed
    {
        public static int Shared { get; set; }

        public string FirstName { get; set; }

        [DeltaObjectAlias("last_name")]
        public string LastName { get; set; }

        public int Transactions { get; set; }

        public DateTime? DateOfBirth { get; set; }

        [DeltaObjectIgnore]
        public string Secret { get; set; }

        public List<string> Friends { get; set; }

        public int this[int index] => index + Id;
    }

    private sealed class Hiding : Entity
    {
        public new string Id { get; set; }
    }

    [DeltaObjectIgnoreOnDefault]
    private class SparseBase
    {
        public int Count { get; set; }
    }

    private sealed class Sparse : SparseBase
    {
        public int? Maybe { get; set; }

        public string Text { get; set; }
    }

    private readonly record struct Point(int X, int Y);

    private sealed record Frozen(string Name, int Count)
    {
        public int Count { get; } = Count;

        public string Note { get; init; }

        public int Twice => Count * 2;
    }
}

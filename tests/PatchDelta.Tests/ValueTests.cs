using System.Globalization;
using System.Reflection;
using System.Runtime.Versioning;
using System.Text.Json;

namespace PatchDelta.Tests;

public class ValueTests
{
    public static TheoryData<string, string, int> Cases =>
        new(
            from culture in new[] { "en-US", "de-DE", "tr-TR" }
            from row in ValueCases.All.Index()
            select (culture, $"{row.Item.Type.Name} {row.Item.Json}", row.Index)
        );

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_value_converts_exactly_or_fails_with_its_code(string culture, string row, int index)
    {
        CultureInfo.CurrentCulture = new CultureInfo(culture);
        var (type, json, expected) = ValueCases.All[index];

        var group = (DeltaGroup)
            typeof(ValueTests)
                .GetMethod(nameof(Patch), BindingFlags.NonPublic | BindingFlags.Static)
                .MakeGenericMethod(type)
                .Invoke(null, [json]);

        if (expected is Refused refused)
        {
            var failure = Assert.Single(group.DeltaObjectsValueConversionFail);
            Assert.Equal(
                (refused.Code, "/Value", ValueConversionStatus.Fail),
                (failure.ErrorCode, failure.ErrorPointer, failure.ValueConversionStatus)
            );
            Assert.Equal(GroupValueConversionStatus.AllFailed, group.ValueConversionStatus);
        }
        else
        {
            Assert.True(group.ValueConversionStatus == GroupValueConversionStatus.NoneFailed, row);
            ValueCases.AssertExact(expected, Assert.Single(group.DeltaObjects).NewValue);
        }
    }

    [Fact]
    public void These_tests_run_outside_utc_and_against_the_build_that_they_name()
    {
#if NETSTANDARD_ENGINE
        const string Framework = ".NETStandard,Version=v2.0";
#else
        const string Framework = ".NETCoreApp,Version=v10.0";
#endif
        Assert.Equal(
            Framework,
            typeof(DeltaObject).Assembly.GetCustomAttribute<TargetFrameworkAttribute>().FrameworkName
        );
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows ignores TZ.");
        Assert.Equal(TimeSpan.FromHours(-3.5), TimeZoneInfo.Local.BaseUtcOffset);
    }

    [Fact]
    public void A_failure_says_what_to_send()
    {
        Assert.Equal("Must be a whole number. Send null to clear it.", Failure<int?>("\"\"").ErrorMessage);
        Assert.Equal("Must be a whole number.", Failure<int>("\"\"").ErrorMessage);
        Assert.Equal("Must be one of: Draft, Open, Closed, on-hold.", Failure<Status>("42").ErrorMessage);
        Assert.Equal("Must be a whole number from 0 to 255.", Failure<byte>("300").ErrorMessage);
        Assert.Equal("[1]", Failure<int>("[1]").NewValue);
    }

    [Theory]
    [InlineData("de-DE", "1.5", "2020-02-01")]
    [InlineData("en-US", "1500", "2020-01-02")]
    public void A_named_culture_settles_what_is_ambiguous(string culture, string number, string day)
    {
        var engine = new DeltaObjectEngine(new CultureInfo(culture));

        Assert.Equal(decimal.Parse(number, CultureInfo.InvariantCulture), Read<decimal>("1,500"));
        Assert.Equal(DateTime.Parse(day, CultureInfo.InvariantCulture), Read<DateTime>("01/02/2020"));
        Assert.Equal(DateTime.Parse(day, CultureInfo.InvariantCulture), Read<DateTime>("01/02/20"));
        Assert.Equal(1.5m, Read<decimal>("1.500"));

        object Read<T>(string text) =>
            engine.GetDeltaObjects(new Box<T>(), new JObject { ["value"] = text }).DeltaObjects.Single().NewValue;
    }

    [Theory]
    [InlineData("de-DE", "8. Dezember 1979")]
    [InlineData("de-DE", "Samstag,  8 Dezember 79")]
    [InlineData("de-DE", "December 8, 1979")]
    [InlineData("ru-RU", "8 декабря 1979")]
    [InlineData("th-TH", "8th Dec 79")]
    public void A_named_culture_reads_its_own_months_and_the_English_ones(string culture, string text)
    {
        var engine = new DeltaObjectEngine(new CultureInfo(culture));

        var group = engine.GetDeltaObjects(new Box<DateTime>(), new JObject { ["value"] = text });

        Assert.Equal(new DateTime(1979, 12, 8), Assert.Single(group.DeltaObjects).NewValue);
    }

    [Fact]
    public void Typed_tokens_convert_by_value()
    {
        CultureInfo.CurrentCulture = new CultureInfo("de-DE");
        var updated = new
        {
            Day = new DateTime(2020, 2, 1, 3, 4, 5).AddTicks(7),
            Moment = new DateTimeOffset(2020, 2, 1, 0, 0, 0, TimeSpan.FromHours(5.5)),
            Id = Guid.NewGuid(),
            Ratio = 0.1 + 0.2,
            Small = 0.1f,
            Price = 1.500m,
            Big = ulong.MaxValue,
            Status = Status.Closed,
            Span = TimeSpan.FromHours(26),
            Date = new DateOnly(2020, 2, 1),
            Time = new TimeOnly(1, 2, 3),
            Letter = 'x',
            Bytes = new byte[] { 1 },
        };
        var original = updated with
        {
            Day = default,
            Moment = default,
            Id = default,
            Ratio = 0,
            Small = 0,
            Price = 0,
            Big = 0,
            Status = 0,
            Span = default,
            Date = default,
            Time = default,
            Letter = 'y',
            Bytes = [],
        };

        var deltas = original.GetDeltaObjects(JObject.FromObject(updated)).DeltaObjects;

        Assert.Equal(13, deltas.Count);
        Assert.Empty(original.ApplyDeltas(deltas).GetDeltaObjects(updated));
    }

    [Fact]
    public void The_local_dates_that_JObject_Parse_makes_do_not_depend_on_the_zone()
    {
        var json = JObject.Parse("""{"value":"2024-03-05T12:00:00+02:00"}""");
        var local = new Box<DateTime> { Value = new DateTime(2024, 3, 5, 12, 0, 0, DateTimeKind.Local) };

        ValueCases.AssertExact(
            new DateTime(2024, 3, 5, 10, 0, 0, DateTimeKind.Utc),
            new Box<DateTime>().GetDeltaObjects(json).DeltaObjects.Single().NewValue
        );
        Assert.Empty(
            new Box<DateTimeOffset> { Value = new(2024, 3, 5, 12, 0, 0, TimeSpan.FromHours(2)) }
                .GetDeltaObjects(json)
                .DeltaObjects
        );
        Assert.Empty(local.GetDeltaObjects(JObject.FromObject(local)).DeltaObjects);
        Assert.Equal(
            "2024-03-05T00:00:00",
            new Box<string>()
                .GetDeltaObjects(JObject.Parse("""{"value":"2024-03-05T00:00:00"}"""))
                .DeltaObjects.Single()
                .NewValue
        );
    }

    [Fact]
    public void Values_compare_as_documented()
    {
        var ten = new DateTime(2024, 3, 5, 10, 0, 0);
        Assert.True(Differs("a", "A") && Differs("é", "e\u0301") && Differs(null, "") && Differs("", null));
        Assert.True(
            Differs(ten, ten.AddTicks(1))
                && Differs<int?>(null, 0)
                && Differs<byte[]>([1], [2])
                && Differs<byte[]>(null, [])
        );
        Assert.True(
            Differs(new DateTimeOffset(ten, TimeSpan.Zero), new DateTimeOffset(ten.AddHours(1), TimeSpan.FromHours(1)))
        );
        Assert.False(
            Differs(1.0m, 1.00m)
                || Differs(double.NaN, double.NaN)
                || Differs<float?>(float.NaN, float.NaN)
                || Differs(0.0, -0.0)
        );
        Assert.False(
            Differs(ten, DateTime.SpecifyKind(ten, DateTimeKind.Utc))
                || Differs<byte[]>([1], [1])
                || Differs<int?>(null, null)
        );

        static bool Differs<T>(T a, T b) =>
            new Box<T> { Value = a }
                .GetDeltaObjects(new Box<T> { Value = b })
                .Count == 1;
    }

    [Fact]
    public void A_bad_value_throws_nothing_inside_the_engine()
    {
        var patch = typeof(ValueTests).GetMethod(nameof(Patch), BindingFlags.NonPublic | BindingFlags.Static);
        var (thread, thrown) = (Environment.CurrentManagedThreadId, new List<Exception>());
        AppDomain.CurrentDomain.FirstChanceException += Record;
        foreach (var (type, json, _) in ValueCases.All)
        {
            patch.MakeGenericMethod(type).Invoke(null, [json]);
        }

        AppDomain.CurrentDomain.FirstChanceException -= Record;
        Assert.Empty(thrown);

        void Record(object? sender, System.Runtime.ExceptionServices.FirstChanceExceptionEventArgs e)
        {
            if (Environment.CurrentManagedThreadId == thread)
            {
                thrown.Add(e.Exception);
            }
        }
    }

    private static DeltaObject Failure<T>(string json) => Patch<T>(json).DeltaObjectsValueConversionFail.Single();

    private static DeltaGroup Patch<T>(string json)
    {
        var element = JsonElement.Parse(json);
        JToken token = element.ValueKind switch
        {
            JsonValueKind.String => element.GetString(),
            JsonValueKind.Number => element.TryGetInt64(out var whole) ? new JValue(whole) : new JRaw(json),
            _ => JToken.Parse(json),
        };
        return new Box<T> { Value = typeof(T) == typeof(int?) ? (T)(object)1 : default }.GetDeltaObjects(
            new JObject { ["value"] = token }
        );
    }
}

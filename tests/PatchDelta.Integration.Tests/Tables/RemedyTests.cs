using System.Net;
using System.Runtime.Serialization;
using System.Text.Json;
using System.Text.Json.Serialization;
using NodaTime;
using NodaTime.Serialization.SystemTextJson;

namespace PatchDelta.Tests;

/// <summary>Each test meets a message about the mapping, and then follows each remedy that it names.</summary>
[SqlStoreOnly("The messages are about the SQL store's mapping.")]
public class RemedyTests
{
    private const string Json = """'{"Width":3}'""";

    private enum Grade
    {
        Low,
        High,
    }

    private enum LabelledGrade
    {
        [EnumMember(Value = "lo")]
        Low,

        [EnumMember(Value = "very high")]
        High,
    }

    [Fact]
    public async Task For_a_missing_table()
    {
        await SaysAsync<Plain>("give its name with [Table]", "TEXT");
        await WorksAsync<Plain>("TEXT", "NULL", "'b'", "b", e => e.Table("things"));
    }

    [Fact]
    public async Task For_a_missing_column()
    {
        await SaysAsync<Renamed>("Give the column's name with [Column], or mark the property [NotMapped]", "TEXT");
        await using var named = await StartAsync<Renamed>("TEXT", "'a'", e => e.Column(r => r.Worth).Named("value"));
        await using var left = await StartAsync<Renamed>("TEXT", "'a'", e => e.NotMapped(r => r.Worth));

        Assert.Equal("'a'", (await named.AcceptsAsync("{'name':'uno'}"))["worth"]);
        await left.AcceptsAsync("{'name':'uno'}");
    }

    [Fact]
    public async Task For_a_column_in_another_letter_case()
    {
        await using var api = await OneColumn.StartAsync<string>(Server.PostgreSql, "text", options: o =>
            o.Naming = NamingRule.AsIs
        );
        await using var snakeCase = await OneColumn.StartAsync<string>(Server.PostgreSql, "text");

        Assert.Contains(
            "but it has 'value'. Give that name with [Column], or set options.Naming",
            await MismatchesAsync(api)
        );
        Assert.Equal("", await MismatchesAsync(snakeCase));
    }

    [Fact]
    public async Task For_a_type_that_the_column_cannot_hold()
    {
        await using var api = await OneColumn.StartAsync<int?>(Server.PostgreSql, "boolean");
        await using var retyped = await OneColumn.StartAsync<bool?>(Server.PostgreSql, "boolean");
        await using var converted = await OneColumn.StartAsync<int?>(Server.PostgreSql, "boolean", options: o =>
            o.Entity<Lone<int?>>(e => e.Column(h => h.Value).Convert(number => number != 0, flag => flag ? 1 : 0))
        );

        Assert.Matches(
            "'Value'.*Change the property's type, or map it with Column",
            (await api.ThrowsAsync("{'value':1}")).Message
        );
        Assert.Equal(("t", "t"), (await retyped.StoreAsync("true"), await converted.StoreAsync("1")));
    }

    [Fact]
    public async Task For_a_value_with_no_reading()
    {
        await SaysAsync<Lone<bool>>("change the property's type, or map it with Convert()", "TEXT", "'N'");
        await WorksAsync<Lone<string>>("TEXT", "'N'", "'Y'", "Y");
        await WorksAsync<Lone<bool>>("TEXT", "'N'", "true", "Y", e =>
            e.Column(h => h.Value).Convert(b => b ? "Y" : "N", s => s == "Y")
        );
    }

    [Theory]
    [InlineData("DATE", "")]
    [InlineData("DATETIME", "")]
    [InlineData("TIMESTAMP NULL", "")]
    [InlineData("DATETIME", "AllowZeroDateTime=True;")]
    public async Task For_a_zero_date(string column, string settings)
    {
        const string Advice = "Correct the row. If the date is all zeros, you can instead add ConvertZeroDateTime=True";
        await using var api = await StartDateAsync<DateTime?>(column, "0000-00-00", settings);
        await using var converted = await StartDateAsync<DateTime?>(
            column,
            "0000-00-00",
            settings + "ConvertZeroDateTime=True"
        );

        Assert.Contains(Advice, await MismatchesAsync(api));
        Assert.Contains(Advice, await FailureAsync(api));

        await api.Database.RunAsync("UPDATE things SET value = NULL");
        Assert.Equal(("", "null"), (await MismatchesAsync(api), await api.ShownAsync()));

        Assert.Equal("", await MismatchesAsync(converted));
        Assert.StartsWith("'0001-01-01", (await converted.AcceptsAsync("{'name':'uno'}"))["value"]);
        Assert.StartsWith("0000-00-00", await converted.StoredAsync());
        Assert.StartsWith("2024-03-05", await converted.StoreAsync("'2024-03-05T00:00:00Z'"));
    }

    [Theory]
    [InlineData("")]
    [InlineData("AllowZeroDateTime=True")]
    [InlineData("ConvertZeroDateTime=True")]
    public async Task For_a_date_with_no_day(string settings)
    {
        await using var api = await StartDateAsync<DateOnly>("DATE", "2024-03-00", settings);

        Assert.Contains("a date that does not exist, such as 0000-00-00. Correct the row.", await FailureAsync(api));

        await api.Database.RunAsync("UPDATE things SET value = '2024-03-01'");
        Assert.Equal("'2024-03-01'", await api.ShownAsync());
    }

    [Fact]
    public async Task For_a_zero_date_under_a_member_that_is_left_out()
    {
        await using var api = await StartAsync("");
        await using var converted = await StartAsync("ConvertZeroDateTime=True");

        await api.AcceptsAsync("{'name':'uno'}");

        Assert.Contains("add ConvertZeroDateTime=True", await MismatchesAsync(api));
        Assert.Contains(api.WarningsOf("Value"), warning => warning.Contains("add ConvertZeroDateTime=True"));
        Assert.Equal(("", "'0001-01-01'"), (await MismatchesAsync(converted), await converted.ShownAsync()));

        static async Task<TestApi> StartAsync(string settings) =>
            await TestApi.StartAsync<Lone<LocalDate>>(
                await OneColumn.CreateAsync(Server.MariaDb, "SET sql_mode = ''; DATE", "'0000-00-00'", settings),
                lone => lone.Allow(h => h.Name),
                services: OneColumn.With(NodaConverters.LocalDateConverter)
            );
    }

    [Fact]
    public async Task For_a_value_object_over_money()
    {
        await using var api = await StartPriceAsync(lone => lone.AllowAll());
        await using var withConverter = await StartPriceAsync(
            lone => lone.Allow(h => h.Value),
            services: OneColumn.With(new PriceConverter())
        );
        await using var converted = await StartPriceAsync(
            lone => lone.Allow(h => h.Value),
            e => e.Column(h => h.Value).Convert(price => price.Amount, amount => new Price(amount, "USD"))
        );
        await using var left = await StartPriceAsync(lone => lone.AllowAll(), e => e.NotMapped(h => h.Value));

        Assert.Contains(
            "Give its type a JSON converter to the value that the column holds",
            await MismatchesAsync(api)
        );
        Assert.Equal(("", "-1234.50"), (await MismatchesAsync(withConverter), await withConverter.ShownAsync()));
        Assert.Equal("$7,000.25", await withConverter.StoreAsync("7000.25"));
        Assert.Equal(("", "$7.25"), (await MismatchesAsync(converted), await converted.StoreAsync("{'amount':7.25}")));
        Assert.Equal(("", "null"), (await MismatchesAsync(left), await left.ShownAsync()));

        static async Task<TestApi> StartPriceAsync(
            Action<PatchEndpointBuilder<Lone<Price>>> endpoint,
            Action<EntityMapping<Lone<Price>>>? map = null,
            Action<IServiceCollection>? services = null
        ) =>
            await TestApi.StartAsync(
                await OneColumn.CreateAsync(Server.PostgreSql, "money", "-1234.5"),
                endpoint,
                o => o.Entity(map ?? (_ => { })),
                services
            );
    }

    [Fact]
    public async Task For_a_null_in_a_value_type()
    {
        await using var api = await StartAsync<Lone<int>>("INTEGER", "NULL");

        Assert.Contains("Make the property nullable", (await api.ThrowsAsync("{'value':1}")).Message);
        await WorksAsync<Lone<int?>>("INTEGER", "NULL", "1", "1");
    }

    [Fact]
    public async Task For_a_member_that_is_left_out()
    {
        const string Advice =
            "Give its type a JSON converter to the value that the column holds, map it with Column(…).Convert(…), or mark it [NotMapped]";
        await SaysAsync<Lone<IPAddress>>(Advice, "TEXT", "'10.0.0.1'");
        await using var withConverter = await StartAddressAsync(Server.Sqlite, "TEXT");
        await using var left = await StartAsync<Lone<IPAddress>>("TEXT", "'10.0.0.1'", e => e.NotMapped(h => h.Value));

        Assert.Equal("10.0.0.2", await withConverter.StoreAsync("'10.0.0.2'"));
        Assert.Equal(("", "null"), (await MismatchesAsync(left), await left.ShownAsync()));
        await WorksAsync<Lone<Tariff>>("INTEGER", "0", "'Pro'", "1", e =>
            e.Column(h => h.Value).Convert(tariff => tariff.Number, number => number == 1 ? Tariff.Pro : Tariff.Free)
        );
    }

    [Fact]
    public async Task Convert_to_text_works_over_a_type_that_only_PostgreSql_knows()
    {
        await using var api = await StartAddressAsync(Server.PostgreSql, "inet", e =>
            e.Column(h => h.Value).Convert(address => address.ToString(), IPAddress.Parse)
        );

        Assert.Equal(("'10.0.0.1'", "10.0.0.2"), (await api.ShownAsync(), await api.StoreAsync("'10.0.0.2'")));
    }

    [Fact]
    public async Task For_a_member_that_AllowAll_leaves_closed()
    {
        await using var api = await StartAsync<Lone<Size>>("TEXT", Json);
        await using var excepted = await TestApi.StartAsync<Lone<Size>>(
            await OneColumn.CreateAsync(Server.Sqlite, "TEXT", Json),
            lone => lone.AllowAllExcept(h => h.Value)
        );

        await api.AcceptsEchoAsync();
        await excepted.AcceptsEchoAsync();

        Assert.Matches(@"mark it \[DeltaObjectJson\].*AllowAllExcept", Assert.Single(api.WarningsOf("Value")));
        Assert.Empty(excepted.WarningsOf("Value"));
        await WorksAsync<Lone<Size>>("TEXT", Json, "{'width':4}", """{"Width":4}""", e =>
            e.Column(h => h.Value).AsJson()
        );
    }

    [Fact]
    public async Task For_an_unmapped_member_with_no_column()
    {
        await using var api = await StartAsync<Linked>("TEXT", "'https://example.com/'");
        await using var named = await StartAsync<Linked>("TEXT", "'https://example.com/'", e =>
            e.Column(l => l.Link).Named("value")
        );
        await using var left = await StartAsync<Linked>("TEXT", "NULL", e => e.NotMapped(l => l.Link));

        await api.AcceptsEchoAsync();
        await left.AcceptsEchoAsync();

        Assert.Contains(
            "Mark it [NotMapped] if that is intended, or give its column's name",
            Assert.Single(api.WarningsOf("Link"))
        );
        Assert.Equal("'https://example.com/'", (await named.AcceptsEchoAsync())["link"]);
        Assert.Empty(left.WarningsOf("Link"));
    }

    [Fact]
    public async Task For_a_label_or_a_style_that_no_name_has()
    {
        await using var api = await OneColumn.StartAsync<Grade?>(Server.MariaDb, "ENUM('lo', 'very high')");
        await using var labelled = await OneColumn.StartAsync<LabelledGrade?>(
            Server.MariaDb,
            "ENUM('lo', 'very high')"
        );

        await api.AcceptsEchoAsync();

        Assert.Equal(2, api.WarningsOf("Value").Count(w => w.EndsWith("with [EnumMember].", StringComparison.Ordinal)));
        Assert.Equal("very high", await labelled.StoreAsync("1"));
        Assert.Empty(labelled.WarningsOf("Value"));
        await WorksAsync<Lone<LabelledGrade>>("TEXT", "'lo'", "1", "very high", e =>
            e.Column(h => h.Value).AsEnum(EnumStorage.DeclaredName)
        );
    }

    [Fact]
    public async Task For_a_key_that_is_missing_or_no_column()
    {
        await DoesNotStartAsync<Keyless>("or call options.Entity<Keyless>(e => e.Key(…))");
        await WorksAsync<Keyless>("TEXT", "NULL", "'b'", "b", e =>
            e.Key(k => k.Number).Column(k => k.Number).Named("id")
        );

        await DoesNotStartAsync<Stocked>("e.Column(…).Convert(…)");
        await using var api = await StartAsync<Stocked>("TEXT", "'S-1'", e =>
            e.Column(s => s.Id).Named("value").Convert(sku => sku.Value, PartNumber.From)
        );
        (await api.Client.AskAsync("/things/S-1", Requests.Body("{'name':'uno'}"))).Is(200);
        Assert.Equal("uno", await api.Database.ReadAsync("SELECT name FROM things"));
    }

    [Fact]
    public async Task For_a_converter_or_an_array_of_the_wrong_type()
    {
        await DoesNotStartAsync<Lone<Size>>("It must return a built-in type", e =>
            e.Column(h => h.Value).Convert(s => s, s => s)
        );
        await DoesNotStartAsync<Lone<Size[]>>("Map it as JSON", e => e.Column(h => h.Value).AsArray());
        await WorksAsync<Lone<Size[]>>("TEXT", "'[]'", "[{'width':4}]", """[{"Width":4}]""", e =>
            e.Column(h => h.Value).AsJson()
        );
    }

    [Fact]
    public async Task For_a_version_that_is_no_integer()
    {
        await DoesNotStartAsync<Lone<DateTime>>("Use [Timestamp]", e => e.Column(h => h.Value).AsVersion());
        await using var api = await StartAsync<Lone<DateTime>>("TEXT", "'2024-03-05'", e =>
            e.Column(h => h.Value).AsTimestamp()
        );

        Assert.Equal("'uno'", (await api.AcceptsAsync("{'name':'uno'}"))["name"]);
    }

    [Fact]
    public async Task For_a_complex_type_in_one_column()
    {
        await DoesNotStartAsync<Lone<Spread>>("Put [DeltaObjectJson] on the property", e =>
            e.Column(h => h.Value).AsJson()
        );
        await WorksAsync<Gathered>("TEXT", Json, "{'width':4}", """{"Width":4}""");
    }

    private static async Task<TestApi> StartAsync<T>(string column, string value, Action<EntityMapping<T>>? map = null)
        where T : class =>
        await TestApi.StartAsync<T>(
            await OneColumn.CreateAsync(Server.Sqlite, column, value),
            endpoint => endpoint.AllowAll(),
            o => o.Entity(map ?? (_ => { }))
        );

    private static async Task<TestApi> StartAddressAsync(
        Server server,
        string column,
        Action<EntityMapping<Lone<IPAddress>>>? map = null
    ) =>
        await TestApi.StartAsync<Lone<IPAddress>>(
            await OneColumn.CreateAsync(server, column, "'10.0.0.1'"),
            lone => lone.Allow(h => h.Value),
            o => o.Entity(map ?? (_ => { })),
            OneColumn.With(new AddressConverter())
        );

    private static Task<TestApi> StartDateAsync<T>(string column, string date, string settings) =>
        OneColumn.StartAsync<T>(Server.MariaDb, $"SET sql_mode = ''; {column}", $"'{date}'", settings: settings);

    /// <summary>For a row that not even the test's own driver can read.</summary>
    private static async Task<string> FailureAsync(TestApi api)
    {
        (await api.SendAsync("{'name':'uno'}")).Is(500);
        Assert.Equal("one", await api.Database.ReadAsync("SELECT name FROM things"));
        return Assert.Single(api.Exceptions).Message;
    }

    private static async Task<string> MismatchesAsync(TestApi api) =>
        (await Record.ExceptionAsync(() => api.App.CheckPatchDeltaAsync()))?.Message ?? "";

    private static async Task SaysAsync<T>(string advice, string column, string value = "NULL")
        where T : class
    {
        await using var api = await StartAsync<T>(column, value);
        Assert.Contains(advice, await MismatchesAsync(api));
    }

    private static async Task DoesNotStartAsync<T>(string advice, Action<EntityMapping<T>>? map = null)
        where T : class =>
        Assert.Contains(
            advice,
            (await Assert.ThrowsAsync<InvalidOperationException>(() => StartAsync("TEXT", "NULL", map))).Message
        );

    private static async Task WorksAsync<T>(
        string column,
        string value,
        string sent,
        string stored,
        Action<EntityMapping<T>>? map = null
    )
        where T : class
    {
        await using var api = await StartAsync(column, value, map);

        Assert.Equal(("", stored), (await MismatchesAsync(api), await api.StoreAsync(sent)));
        Assert.Empty(api.WarningsOf("Value"));
    }

    private sealed record Plain(int Id, string? Value);

    private sealed record Price(decimal Amount, string Currency);

    private sealed class PriceConverter : JsonConverter<Price>
    {
        public override Price Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            new(reader.GetDecimal(), "USD");

        public override void Write(Utf8JsonWriter writer, Price value, JsonSerializerOptions options) =>
            writer.WriteNumberValue(value.Amount);
    }

    private sealed class Size
    {
        public int Width { get; set; }
    }

    [ComplexType]
    private sealed record Spread(int Width);

    [Table("things")]
    private sealed record Gathered(int Id, [property: DeltaObjectJson] Spread Value);

    [Table("things")]
    private sealed record Renamed(int Id, string? Name, string? Worth);

    [Table("things")]
    private sealed record Linked(int Id, string? Name, Uri? Link);

    [Table("things")]
    private sealed record Keyless(int Number, string? Value);

    [Table("things")]
    private sealed record Stocked(PartNumber Id, string? Name);
}

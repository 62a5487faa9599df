using System.Globalization;
using System.Reflection;
using System.Text.Json;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;
using Newtonsoft.Json.Serialization;
using Soft = Newtonsoft.Json;
using Text = System.Text.Json.Serialization;

namespace PatchDelta.Tests;

public class ContractTests
{
    private const string Schema = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, unit_count, title, state, parent, day, maybe, secret, pin);
        INSERT INTO things VALUES (1, 1, 't', 0, 5, '2020-02-01 09:30:00', NULL, 's', 'p');
        """;

    private static readonly Dictionary<string, Action<IServiceCollection>> Contracts = new()
    {
        ["text camel"] = _ => { },
        ["text snake"] = s =>
            s.ConfigureHttpJsonOptions(o =>
            {
                o.SerializerOptions.PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower;
                o.SerializerOptions.NumberHandling =
                    Text.JsonNumberHandling.WriteAsString | Text.JsonNumberHandling.AllowReadingFromString;
                o.SerializerOptions.Converters.Add(new Text.JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseUpper));
            }),
        ["text modifier"] = s =>
            s.ConfigureHttpJsonOptions(o =>
                o.SerializerOptions.TypeInfoResolver = new Text.Metadata.DefaultJsonTypeInfoResolver
                {
                    Modifiers = { info => info.Properties.ToList().ForEach(p => p.Name = "x-" + p.Name) },
                }
            ),
        ["soft camel"] = s => s.AddControllers().AddNewtonsoftJson(),
        ["soft snake"] = s =>
            s.AddControllers()
                .AddNewtonsoftJson(o =>
                {
                    o.SerializerSettings.ContractResolver = new DefaultContractResolver
                    {
                        NamingStrategy = new SnakeCaseNamingStrategy(),
                    };
                    o.SerializerSettings.Converters.Add(
                        new Soft.Converters.StringEnumConverter(new KebabCaseNamingStrategy())
                    );
                    o.SerializerSettings.TypeNameHandling = Soft.TypeNameHandling.All;
                }),
        ["soft resolver"] = s =>
            s.AddControllers().AddNewtonsoftJson(o => o.SerializerSettings.ContractResolver = new PrefixResolver()),
    };

    [Theory]
    [InlineData(
        "text camel",
        "{'id':'W1','unitCount':2,'heading':'u','state':3,'parent':'W6','day':'03.04.2021','maybe':'m'}"
    )]
    [InlineData(
        "text snake",
        "{'id':'W1','unit_count':'2','heading':'u','state':'ON_HOLD','parent':'W6','day':'03.04.2021','maybe':'m'}"
    )]
    [InlineData(
        "text modifier",
        "{'x-id':'W1','x-unitCount':2,'x-heading':'u','x-state':3,'x-parent':'W6','x-day':'03.04.2021','x-maybe':'m'}"
    )]
    [InlineData(
        "soft camel",
        "{'id':'W1','unitCount':2,'caption':'u','state':3,'parent':'W6','day':'03.04.2021','maybe':'m'}"
    )]
    [InlineData(
        "soft snake",
        "{'id':'W1','unit_count':2,'caption':'u','state':'on-hold','parent':'W6','day':'03.04.2021','maybe':'m'}"
    )]
    [InlineData(
        "soft resolver",
        "{'x-Id':'W1','x-UnitCount':2,'x-caption':'u','x-State':3,'x-Parent':'W6','x-Day':'03.04.2021','x-Maybe':'m'}"
    )]
    public async Task A_patch_accepts_what_a_get_emits_and_changes_each_member_by_its_wire_name(
        string contract,
        string body
    )
    {
        await using var api = await StartAsync<Widget>(contract);

        // The date's converter drops the time of day, which must survive all the same.
        var got = await api.AcceptsEchoAsync("/things/W1");
        var answer = (await api.Client.AskAsync("/things/W1", Requests.Body(body))).Is(200);

        Assert.DoesNotContain("maybe", got.Text, StringComparison.OrdinalIgnoreCase);
        Assert.Equal(body.Replace('\'', '"'), answer.Text);
        Assert.Equal("1|2|u|3|6|2021-04-03 00:00:00|m|s|p", await api.Database.ReadAsync("SELECT * FROM things"));
    }

    [Theory]
    [InlineData("text snake", "heading")]
    [InlineData("soft snake", "caption")]
    public async Task Own_and_former_names_work_too_and_errors_use_the_wire_name(string contract, string title)
    {
        await using var api = await StartAsync<Widget>(contract);

        Assert.Equal(
            "'u'",
            (await api.Client.AskAsync("/things/W1", Requests.Body("{'TITLE':'u','qty':3}"))).Is(200)[title]
        );
        var answer = await api.RefusesAsync(
            Requests.Body(
                "{'unitcount':'x','title':true,'state':9,'parent':'6','day':'2021-04-03','pin':'p','secret':'s'}"
            ),
            422,
            "validation_failed",
            "/things/W1"
        );
        Assert.Equal(
            $"/unit_count invalid_format, /{title} invalid_type, /state undefined_value, /parent invalid_format, /day invalid_format, /pin unknown_member, /secret unknown_member",
            answer.Violations
        );
        await api.RefusesAsync(Requests.Body("{'unit_count':4,'qty':4}"), 400, "duplicate_member", "/things/W1");
        await api.RefusesAsync(Requests.Body("{}"), 404, "not_found", "/things/1");
    }

    [Theory]
    [InlineData("soft camel", "{'id':1,'unit-count':2}")]
    [InlineData("text camel", "{'id':1,'unitCount':2}")]
    public async Task Opt_in_serialization_hides_the_rest_and_a_class_can_have_its_own_strategy(
        string contract,
        string body
    )
    {
        await using var api = await StartAsync<OptIn>(contract);

        await api.AcceptsEchoAsync();

        Assert.Equal(body.Replace('\'', '"'), (await api.AcceptsAsync(body)).Text);
        await api.RejectsAsync("{'title':'t'}", "/title unknown_member");
    }

    [Fact]
    public async Task Where_names_collide_the_contracts_wins()
    {
        await using var api = await StartAsync<Swapped>("text camel");

        await api.AcceptsAsync("{'Title':'a','other':'b'}");

        Assert.Equal("b|a", await api.Database.ReadAsync("SELECT title, maybe FROM things"));
    }

    [Fact]
    public async Task A_converter_in_the_options_and_a_named_culture_apply_to_the_endpoint_and_the_injected_engine()
    {
        await using var api = await TestApi.StartAsync<Dated>(
            await TestDatabase.CreateAsync(Server.Sqlite, Schema),
            d => d.AllowAll(),
            o => o.Culture = new CultureInfo("en-US"),
            s => s.ConfigureHttpJsonOptions(o => o.SerializerOptions.Converters.Add(new TextDay()))
        );

        await api.AcceptsEchoAsync();
        var answer = await api.AcceptsAsync("{'day':'03.04.2021','unitCount':'1,500'}");
        var delta = api
            .App.Services.GetRequiredService<IDeltaObjectEngine>()
            .GetDeltaObjects(new Dated(1, null, 0), JObject.Parse("{day:'03.04.2021'}"))
            .DeltaObjects.Single();

        Assert.Equal(
            ("'03.04.2021'", "1500", new DateTime(2021, 4, 3)),
            (answer["day"], answer["unitCount"], delta.NewValue)
        );
    }

    [Fact]
    public void A_clients_patch_uses_the_converter_attribute_of_either_serializer() =>
        Assert.Equal(
            "03.04.2021",
            (string)MergePatch.Create(new TextOnly(default), new TextOnly(new DateTime(2021, 4, 3)))["Day"]
        );

    // A Newtonsoft.Json converter gets every digit that a decimal holds.
    [Theory]
    [InlineData("0.3333333333333333333333333333", "0.3333333333333333333333333333")]
    [InlineData("1.2345678901234567891e2", "123.45678901234567891")]
    public async Task A_long_number_is_not_rounded_on_its_way_to_the_converter(string sent, string stored)
    {
        await using var api = await Batch.StartAsync<Holding>(
            Server.Sqlite,
            "CREATE TABLE things (id INTEGER PRIMARY KEY, share TEXT); INSERT INTO things VALUES (1, '0')",
            options: options => options.UseNewtonsoftJson(),
            services: services => services.AddControllers().AddNewtonsoftJson()
        );

        await api.AcceptsAsync($"{{'share':{sent}}}");

        Assert.Equal(stored, await api.Database.ReadAsync("SELECT share FROM things"));
    }

    private static async Task<TestApi> StartAsync<T>(string contract)
        where T : class =>
        await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Schema),
            app =>
            {
                app.MapGet("/things/{id}", async (HttpRequest request) =>
                    PatchResults.Ok(await TestApi.FindAsync<T>(request.HttpContext, "1"))
                );
                app.MapPatchDelta<T>("/things/{id}", t => t.AllowAll());
            },
            o => _ = contract.StartsWith("soft", StringComparison.Ordinal) ? o.UseNewtonsoftJson() : o,
            Contracts[contract]
        );

    [Text.JsonConverter(typeof(TextId)), Soft.JsonConverter(typeof(SoftId))]
    private readonly record struct WidgetId(int Value)
    {
        public static WidgetId Read(string text) =>
            text[0] == 'W'
                ? new(int.Parse(text[1..], CultureInfo.InvariantCulture))
                : throw new FormatException("WidgetId needs a W.");
    }

    [Table("things")]
    private sealed class Widget
    {
        public WidgetId Id { get; set; }

        [DeltaObjectFormerNames("qty")]
        public int UnitCount { get; set; }

        [Text.JsonPropertyName("heading"), Soft.JsonProperty("caption")]
        public string Title { get; set; }

        public Status State { get; set; }

        public WidgetId? Parent { get; set; }

        [Text.JsonConverter(typeof(TextDay)), Soft.JsonConverter(typeof(SoftDay))]
        public DateTime? Day { get; set; }

        [
            Text.JsonIgnore(Condition = Text.JsonIgnoreCondition.WhenWritingNull),
            Soft.JsonProperty(NullValueHandling = Soft.NullValueHandling.Ignore)
        ]
        public string? Maybe { get; set; }

        [Text.JsonIgnore]
        public string Secret { get; set; }

        [Soft.JsonIgnore]
        public string Pin { get; set; }
    }

    [
        Table("things"),
        Soft.JsonObject(Soft.MemberSerialization.OptIn, NamingStrategyType = typeof(KebabCaseNamingStrategy))
    ]
    private sealed record OptIn(
        [property: Soft.JsonProperty] int Id,
        [property: Soft.JsonProperty] int UnitCount,
        string Title
    );

    [Table("things")]
    private sealed record Swapped(
        int Id,
        [property: Text.JsonPropertyName("other")] string Title,
        [property: Text.JsonPropertyName("title")] string? Maybe
    );

    [Table("things")]
    private sealed record Dated(int Id, DateTime? Day, int UnitCount);

    private sealed record TextOnly([property: Text.JsonConverter(typeof(TextDay))] DateTime Day);

    private sealed class PrefixResolver : DefaultContractResolver
    {
        protected override Soft.Serialization.JsonProperty CreateProperty(
            MemberInfo member,
            Soft.MemberSerialization memberSerialization
        )
        {
            var property = base.CreateProperty(member, memberSerialization);
            property.PropertyName = "x-" + property.PropertyName;
            return property;
        }
    }

    private sealed class TextId : Text.JsonConverter<WidgetId>
    {
        public override WidgetId Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            WidgetId.Read(reader.GetString());

        public override void Write(Utf8JsonWriter writer, WidgetId value, JsonSerializerOptions options) =>
            writer.WriteStringValue($"W{value.Value}");
    }

    private sealed class SoftId : Soft.JsonConverter<WidgetId>
    {
        public override WidgetId ReadJson(
            Soft.JsonReader reader,
            Type objectType,
            WidgetId existingValue,
            bool hasExistingValue,
            Soft.JsonSerializer serializer
        ) => WidgetId.Read((string)reader.Value);

        public override void WriteJson(Soft.JsonWriter writer, WidgetId value, Soft.JsonSerializer serializer) =>
            writer.WriteValue($"W{value.Value}");
    }

    private sealed class TextDay : Text.JsonConverter<DateTime>
    {
        public override DateTime Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            DateTime.ParseExact(reader.GetString(), "dd.MM.yyyy", CultureInfo.InvariantCulture);

        public override void Write(Utf8JsonWriter writer, DateTime value, JsonSerializerOptions options) =>
            writer.WriteStringValue(value.ToString("dd.MM.yyyy", CultureInfo.InvariantCulture));
    }

    private sealed class SoftDay : Soft.Converters.IsoDateTimeConverter
    {
        public SoftDay() => (DateTimeFormat, Culture) = ("dd.MM.yyyy", CultureInfo.InvariantCulture);
    }

    private sealed class WidgetMapping : IEntityTypeConfiguration<Widget>
    {
        public void Configure(EntityTypeBuilder<Widget> builder)
        {
            builder.Property(w => w.Id).HasConversion(id => id.Value, value => new WidgetId(value));
            builder.Property(w => w.Parent).HasConversion(id => id.Value.Value, value => new WidgetId(value));
        }
    }

    [Table("things")]
    public record Holding(int Id, Share Share);

    [Soft.JsonConverter(typeof(ShareConverter))]
    public readonly record struct Share(decimal Value);

    public class ShareConverter : Soft.JsonConverter<Share>
    {
        public override void WriteJson(Soft.JsonWriter writer, Share value, Soft.JsonSerializer serializer) =>
            writer.WriteValue(value.Value);

        public override Share ReadJson(
            Soft.JsonReader reader,
            Type objectType,
            Share existingValue,
            bool hasExistingValue,
            Soft.JsonSerializer serializer
        ) => new(Convert.ToDecimal(reader.Value, CultureInfo.InvariantCulture));
    }

    private sealed class HoldingMapping : IEntityTypeConfiguration<Holding>
    {
        public void Configure(EntityTypeBuilder<Holding> builder) =>
            builder.Property(h => h.Share).HasConversion(share => share.Value, value => new Share(value));
    }
}

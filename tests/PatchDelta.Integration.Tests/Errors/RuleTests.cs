using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace PatchDelta.Tests;

/// <summary>The <c>rule</c> and <c>params</c> of violations, and the manual's table of them.</summary>
public partial class RuleTests
{
    private const string Schema = """
        CREATE TABLE things (
            id int PRIMARY KEY, name varchar(20), motto varchar(20), qty int, ratio {double}, part {double}, price {decimal},
            small smallint, zip varchar(20), size varchar(20), tone int, shade int, nick varchar(20), secret varchar(20),
            again varchar(20), email varchar(20), site varchar(20), phone varchar(20), card varchar(20), packed varchar(20),
            picture varchar(20), own varchar(20), code varchar(20) UNIQUE, parent_id int, needed varchar(20) NOT NULL,
            stock int, label varchar(3), note varchar(5), floors smallint,
            CONSTRAINT ck_stock CHECK (stock < 100), FOREIGN KEY (parent_id) REFERENCES things (id));
        INSERT INTO things (id, name, small, secret, code, needed) VALUES (1, 'Ada', 0, 'hunter2', 'a', 'x'), (2, 'Bob', 0, NULL, 'b', 'x');
        """;

    private static readonly (string Patch, string Violation)[] OnEveryDatabase =
    [
        ("{'name':''}", "/name required {}"),
        ("{'name':null}", "/name required {}"),
        ("{'small':null}", "/small required {}"),
        ("{'needed':null}", "/needed required {}"),
        ("{'name':'A'}", "/name minLength {'min':2}"),
        ("{'name':'Augusta Ada'}", "/name maxLength {'max':10}"),
        ("{'motto':'A'}", "/motto minLength {'min':2}"),
        ("{'motto':'Onwards'}", "/motto maxLength {'max':4}"),
        ("{'qty':11}", "/qty range {'min':1,'max':10}"),
        ("{'ratio':0}", "/ratio range {'min':0,'minExclusive':true}"),
        ("{'part':1}", "/part range {'min':0.25,'max':1,'maxExclusive':true}"),
        ("{'price':10}", "/price range {'min':0.5,'max':9.5}"),
        ("{'small':40000}", "/small range {'min':-32768,'max':32767}"),
        ("{'zip':'x'}", "/zip pattern {'pattern':'[0-9]{4}'}"),
        ("{'size':'XL'}", "/size allowedValues {'values':['S','M']}"),
        ("{'tone':'Pink'}", "/tone allowedValues {'values':['Light','Dark']}"),
        ("{'shade':1}", "/shade allowedValues {'values':[0]}"),
        ("{'nick':'root'}", "/nick deniedValues {}"),
        ("{'again':'guess'}", "/again compare {}"),
        ("{'email':'x'}", "/email email {}"),
        ("{'site':'x'}", "/site url {}"),
        ("{'phone':'x'}", "/phone phone {}"),
        ("{'card':'1234'}", "/card creditCard {}"),
        ("{'packed':'!'}", "/packed base64 {}"),
        ("{'picture':'a.exe'}", "/picture fileExtension {'extensions':['png','jpg']}"),
        ("{'code':'b'}", "/code unique {}"),
        ("{'parentId':9}", "/parentId reference {}"),
        ("{'stock':100}", "/stock check {}"),
        ("{'own':'guess'}", "/own null {}"),
        ("{'qty':'many'}", "/qty null {}"),
        ("{'id':5}", "/id null {}"),
        ("{'secret':'guess'}", "/secret null {}"),
    ];

    public enum Tone
    {
        Light,
        Dark,
    }

    [Theory]
    [OnEachServer]
    public async Task Each_rule_is_named_with_its_limits_and_no_stored_value(Server server)
    {
        await using var api = await Batch.StartAsync<Form>(server, Schema);

        foreach (var (patch, violation) in OnEveryDatabase)
        {
            var single = await api.SendAsync(patch);
            var batch = await api.Client.AskAsync(Batch.Path, Batch.Body($"{{'key':1,'patch':{patch}}}"));

            Assert.Equal((violation, "/items/0/patch" + violation), (single.Rules, batch.Rules));
            Assert.DoesNotContain("hunter2", single.Text + batch.Text, StringComparison.Ordinal);
        }
    }

    [Theory]
    [OnEachServer(Except = [Server.Sqlite])]
    public async Task A_columns_limit_is_given_where_the_model_or_the_catalog_has_it(Server server)
    {
        await using var api = await Batch.StartAsync<Form>(server, Schema);

        Assert.Equal("/label maxLength {'max':3}", (await api.SendAsync("{'label':'long'}")).Rules);
        Assert.Equal(
            api.ByStore("/note maxLength {'max':5}", "/note maxLength {}"),
            (await api.SendAsync("{'note':'too long'}")).Rules
        );
        Assert.Equal("/floors range {}", (await api.SendAsync("{'floors':40000}")).Rules);
    }

    [Fact]
    public async Task An_enums_values_are_names_where_the_API_writes_names()
    {
        await using var api = await Batch.StartAsync<Form>(Server.Sqlite, Schema, services: s =>
            s.ConfigureHttpJsonOptions(o =>
                o.SerializerOptions.Converters.Add(new JsonStringEnumConverter(JsonNamingPolicy.CamelCase))
            )
        );

        Assert.Equal(
            "/tone allowedValues {'values':['light','dark']}, /shade allowedValues {'values':['light']}",
            (await api.SendAsync("{'tone':'pink','shade':'dark'}")).Rules
        );
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_rule_of_the_apps_gives_its_own_name_and_params(bool hasProblemService)
    {
        await using var api = await Batch.StartAsync<Form>(
            Server.Sqlite,
            Schema,
            form =>
                form.AllowAll()
                    .Validate(rule =>
                    {
                        rule.AddError(
                            f => f.Qty,
                            "No.",
                            "step",
                            ("Size", 2.5m),
                            ("from", new DateOnly(2030, 1, 2)),
                            ("to", null)
                        );
                        rule.AddError(
                            "Zip",
                            "No.",
                            "area",
                            ("codes", new List<string> { "0155" }),
                            ("tone", Tone.Dark)
                        );
                        rule.AddError(f => f.Name, "No.", "unique");
                        rule.AddError("", "No.");
                    }),
            services: s =>
            {
                s.ConfigureHttpJsonOptions(o =>
                    o.SerializerOptions.DictionaryKeyPolicy = JsonNamingPolicy.SnakeCaseUpper
                );
                _ = hasProblemService ? s.AddProblemDetails() : s;
            }
        );

        var answer = await api.RejectsAsync("{'qty':3}", "/qty invalid, /zip invalid, /name invalid,  invalid");

        Assert.Equal(
            "/qty step {'Size':2.5,'from':'2030-01-02'}, /zip area {'codes':['0155'],'tone':'Dark'}, /name unique {},  null {}",
            answer.Rules
        );
    }

    [Fact]
    public async Task An_entity_cannot_be_a_param()
    {
        await using var api = await Batch.StartAsync<Form>(Server.Sqlite, Schema, form =>
            form.AllowAll().Validate(rule => rule.AddError("", "No.", "own", ("was", new[] { rule.Original })))
        );

        var exception = Assert.IsType<ArgumentException>(await api.ThrowsAsync("{'qty':3}"));

        Assert.StartsWith("A parameter of AddError is of type Form.", exception.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_DTOs_attributes_and_actions_name_their_rules()
    {
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Schema),
            app =>
                app.MapPatchDelta<FormDto>("/things/{id}", dto =>
                    dto.From<Form>(
                            f => new FormDto(f.Code, f.Qty),
                            source =>
                                source
                                    .Map(d => d.Handle, f => f.Code)
                                    .Map(d => d.Qty, (_, _, context) => context.AddError("No.", "step", ("size", 5)))
                        )
                        .AllowAll()
                ),
            entity: typeof(Form)
        );

        Assert.Equal("/handle maxLength {'max':2}", (await api.SendAsync("{'handle':'abc'}")).Rules);
        Assert.Equal("/handle unique {}", (await api.SendAsync("{'handle':'b'}")).Rules);
        Assert.Equal("/qty step {'size':5}", (await api.SendAsync("{'qty':3}")).Rules);
    }

    [Table("things")]
    public sealed class Form
    {
        public int Id { get; set; }

        [Required, StringLength(10, MinimumLength = 2)]
        public string Name { get; set; } = "";

        [MinLength(2), MaxLength(4)]
        public string? Motto { get; set; }

        [Range(1, 10)]
        public int? Qty { get; set; }

        [Range(0, double.PositiveInfinity, MinimumIsExclusive = true)]
        public double? Ratio { get; set; }

        [Range(0.25, 1, MaximumIsExclusive = true)]
        public double? Part { get; set; }

        [Range(typeof(decimal), "0.5", "9.5", ParseLimitsInInvariantCulture = true)]
        public decimal? Price { get; set; }

        public short Small { get; set; }

        [RegularExpression("[0-9]{4}")]
        public string? Zip { get; set; }

        [AllowedValues("S", "M", null)]
        public string? Size { get; set; }

        public Tone? Tone { get; set; }

        [AllowedValues(RuleTests.Tone.Light)]
        public Tone? Shade { get; set; }

        [DeniedValues("root", "hunter2")]
        public string? Nick { get; set; }

        [JsonIgnore]
        public string? Secret { get; set; }

        [Compare(nameof(Secret))]
        public string? Again { get; set; }

        [EmailAddress]
        public string? Email { get; set; }

        [Url]
        public string? Site { get; set; }

        [Phone]
        public string? Phone { get; set; }

        [CreditCard]
        public string? Card { get; set; }

        [Base64String]
        public string? Packed { get; set; }

        [FileExtensions(Extensions = ".PNG, jpg")]
        public string? Picture { get; set; }

        [CustomValidation(typeof(Form), nameof(MatchSecret))]
        public string? Own { get; set; }

        public string? Code { get; set; }

        public int? ParentId { get; set; }

        public string? Needed { get; set; }

        public int? Stock { get; set; }

        public string? Label { get; set; }

        public string? Note { get; set; }

        public int? Floors { get; set; }

        public static ValidationResult? MatchSecret(string? value, ValidationContext context) =>
            value == ((Form)context.ObjectInstance).Secret ? ValidationResult.Success : new("Wrong.");
    }

    private sealed record FormDto([MaxLength(2)] string? Handle, int? Qty);

    internal sealed class FormConfiguration : IEntityTypeConfiguration<Form>
    {
        public void Configure(EntityTypeBuilder<Form> builder)
        {
            builder.Property(f => f.Label).HasMaxLength(3);
            builder.HasOne<Form>().WithMany().HasForeignKey(f => f.ParentId);
        }
    }

    [RunsOnce("It starts no app.")]
    public partial class TheManual
    {
        private static readonly Dictionary<string, string> Table = TableRow()
            .Matches(new ManualPage("docs/reference/errors.md").Text.Split("## Rules\n")[1].Split("\n## ")[0])
            .Skip(1) // The heading.
            .ToDictionary(row => row.Groups["rule"].Value, row => row.Groups["params"].Value);

        [Fact]
        public void Lists_the_rules_that_the_source_names_and_no_others()
        {
            var named = Directory
                .EnumerateFiles(Path.Combine(Repository.Root, "src"), "*.cs", SearchOption.AllDirectories)
                .SelectMany(file => NamedRule().Matches(File.ReadAllText(file)))
                .Select(match => match.Groups["rule"].Value);

            Assert.Equal(Table.Keys.Order(), named.Distinct().Order());
        }

        [Fact]
        public void Lists_the_params_that_the_responses_have_and_no_others()
        {
            var provoked = OnEveryDatabase
                .Select(known => known.Violation.Split(' ', 3))
                .Where(parts => parts[1] != "null")
                .GroupBy(parts => parts[1], parts => JObject.Parse(parts[2]).Properties().Select(p => p.Name))
                .Select(rule => Describe(rule.Key, rule.SelectMany(names => names)));
            var listed = Table.Select(row => Describe(row.Key, row.Value.Split('`').Where((_, i) => i % 2 == 1)));

            Assert.Equal(listed.Order(), provoked.Order());
        }

        private static string Describe(string rule, IEnumerable<string> names) =>
            $"{rule}: {string.Join(", ", names.Distinct().Order())}";

        [GeneratedRegex(@"^\| `(?<rule>\w+)` \|(?<params>[^|]*)\|", RegexOptions.Multiline)]
        private static partial Regex TableRow();

        [GeneratedRegex(@"(?:\.Breaking\(|\bRule =)\s*""(?<rule>\w+)""")]
        private static partial Regex NamedRule();
    }
}

using System.Net;
using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace PatchDelta.Tests;

/// <summary>JSON that the app wrote with its own serializer, and types that a column cannot hold whole.</summary>
public class StoredFormTests
{
    private enum Stage
    {
        Done,
        InReview,

        [JsonStringEnumMemberName("PG-13")]
        Rated,
    }

    [Theory]
    [OnEachServer]
    public async Task An_edited_item_keeps_its_extension_data(Server server)
    {
        await using var api = await Documents.StartAsync<List<Extended>>(server, "[{'Phone':'5','Label':'a'}]");

        await api.AcceptsAsync("[{'op':'replace','path':'/doc/0/label','value':'b'}]");

        await api.HoldsAsync("[{'Phone':'5','Label':'b'}]");
    }

    [Theory]
    [OnEachServer]
    public async Task A_read_only_document_that_holds_nulls_can_be_sent_back(Server server)
    {
        await using var api = await Documents.StartAsync<Nulls>(
            server,
            "{'Free':{'a':null,'b':{'c':null}},'Keyed':{'a':null,'b':'x'}}",
            endpoint: h => h.AllowAllExcept(x => x.Doc)
        );

        await api.AcceptsEchoAsync();

        await api.RejectsAsync("{'doc':{'keyed':{'b':null}}}", "/doc read_only");
        await api.RejectsAsync("{'doc':{'free':{'b':null}}}", "/doc read_only");
    }

    [Theory]
    [OnEachServer]
    public async Task A_setter_in_a_document_runs_once_on_a_value(Server server)
    {
        await using var api = await Documents.StartAsync<List<Encoded>>(server, "[{'Text':'&lt;','Qty':1}]");

        await api.AcceptsAsync("{'doc':[{'text':'A & B'},{'text':'&lt;','qty':1}]}");
        await api.AcceptsAsync(
            "[{'op':'replace','path':'/doc/0/qty','value':2},{'op':'replace','path':'/doc/1/text','value':'>'}]"
        );
        await api.AcceptsEchoAsync();

        await api.HoldsAsync("[{'Text':'A &amp; B','Qty':2},{'Text':'&gt;','Qty':1}]");
    }

    [SqlStoreOnly("On EF Core, the app's own converter reads the column and writes it in its own form.")]
    public sealed class OnSqlStore
    {
        [Theory]
        [OnEachServer]
        public async Task An_edited_item_keeps_the_keys_of_a_derived_type_and_a_warning_says_that_they_are_not_shown(
            Server server
        )
        {
            await using var api = await Documents.StartAsync<List<Contact>>(
                server,
                "[{'kind':'sms','Phone':'5','Label':'a'}]"
            );

            await api.AcceptsAsync("[{'op':'replace','path':'/doc/0/label','value':'b'}]");

            await api.HoldsAsync("[{'kind':'sms','Phone':'5','Label':'b'}]");
            Assert.Single(api.Logs, log => log.Contains("Contact has [JsonDerivedType]", StringComparison.Ordinal));
        }

        [Theory]
        [OnEachServer]
        public async Task An_edit_keeps_each_keys_spelling_and_an_enums_form(Server server)
        {
            await using var api = await Documents.StartAsync<List<Step>>(server, "[{'step_title':'a','stage':'Done'}]");

            await api.AcceptsAsync("[{'op':'replace','path':'/doc/0/stepTitle','value':'x'}]");
            await api.HoldsAsync("[{'step_title':'x','stage':'Done'}]");

            await api.AcceptsAsync("[{'op':'replace','path':'/doc/0/stage','value':1}]");
            await api.HoldsAsync("[{'step_title':'x','stage':'InReview'}]");
        }

        [Theory]
        [InlineData("0", 1, "1")]
        [InlineData("'0'", 1, "'1'")]
        [InlineData("'done'", 1, "'inReview'")]
        [InlineData("'DONE'", 1, "'IN_REVIEW'")]
        [InlineData("'in_review'", 0, "'done'")]
        [InlineData("'Done'", 2, "'PG-13'")]
        public async Task A_changed_enum_is_written_like_the_one_that_it_replaces(
            string stored,
            int sent,
            string expected
        )
        {
            await using var api = await Documents.StartAsync<Dictionary<string, List<Stage>>>(
                Server.Sqlite,
                $"{{'a':[{stored}]}}"
            );

            await api.AcceptsAsync($"{{'doc':{{'a':[{sent}]}}}}");

            await api.HoldsAsync($"{{'a':[{expected}]}}");
        }

        [Theory]
        [OnEachServer]
        public async Task The_mapping_says_how_new_keys_and_enums_are_written(Server server)
        {
            await using var api = await Documents.StartAsync<List<Step>>(server, "[{'Stage':0}]", options: o =>
                o.Entity<Holder<List<Step>>>(e =>
                    e.Column(h => h.Doc).AsJson(JsonNamingPolicy.CamelCase).AsEnum(EnumStorage.SnakeCaseName)
                )
            );

            await api.AcceptsAsync(
                "[{'op':'replace','path':'/doc/0','value':{'stage':0}},{'op':'add','path':'/doc/-','value':{'stepTitle':'b','stage':1}}]"
            );
            await api.AcceptsAsync(
                "[{'op':'replace','path':'/doc/0/stepTitle','value':'a'},{'op':'replace','path':'/doc/0/stage','value':1}]"
            );

            await api.HoldsAsync("[{'Stage':1,'stepTitle':'a'},{'stepTitle':'b','stage':'in_review'}]");
        }

        [Theory]
        [OnEachServer]
        public async Task Numbers_keep_their_digits_when_their_neighbours_change(Server server)
        {
            await using var api = await Documents.StartAsync<List<double>>(server, "[1.0,1.00,0.10000000000000000001]");

            await api.AcceptsAsync("[{'op':'remove','path':'/doc/0'}]");

            await api.HoldsAsync("[1.00,0.10000000000000000001]");
        }

        [Theory]
        [OnEachServer]
        public async Task A_nested_member_that_is_not_mapped_is_not_stored(Server server)
        {
            await using var api = await Documents.StartAsync<Dictionary<string, Login>>(server, "{'a':{'User':'a'}}");

            await api.AcceptsAsync("{'doc':{'a':{'user':'b','newPassword':'x'},'c':{'user':'c','newPassword':'x'}}}");

            await api.HoldsAsync("{'a':{'User':'b'},'c':{'User':'c'}}");
        }

        [Theory]
        [OnEachServer]
        public async Task What_cannot_be_read_is_named_at_start_up_and_stays_stored(Server server)
        {
            await using var api = await TestApi.StartAsync<Unreadable>(
                await Documents.CreateAsync(server, "{'X':3,'Name':'a'}"),
                t => t.AllowAll()
            );

            await api.AcceptsAsync("{'doc':{'name':'b'}}");

            await api.HoldsAsync("{'X':3,'Name':'b'}");
            Assert.Single(api.Logs, log => log.Contains("the fields 'X'", StringComparison.Ordinal));
            Assert.Single(api.Logs, log => log.Contains("'Unreadable.Other' has no setter", StringComparison.Ordinal));
        }

        [Theory]
        [OnEachServer]
        public async Task An_initial_value_that_differs_each_time_does_not_change_the_tag(Server server)
        {
            await using var api = await Documents.StartAsync<List<Stamped>>(server, "[{'Name':'a'}]");
            var tag = (await api.AcceptsEchoAsync()).ETag;
            Assert.Equal(tag, (await api.GetAsync()).ETag);

            var answer = await api.AcceptsAsync(
                "[{'op':'replace','path':'/doc/0/name','value':'b'},{'op':'add','path':'/doc/-','value':{}}]",
                $"If-Match: {tag}"
            );

            Assert.StartsWith(
                $"[{{'name':'b','key':'{Guid.Empty}','at':'0001-01-01T00:00:00','size':5}}",
                answer["doc"]
            );
            Assert.NotEqual(Guid.Empty, answer.Json.GetProperty("doc")[1].GetProperty("key").GetGuid());
            Assert.Equal(1, (await api.Database.ReadAsync("SELECT doc FROM things")).Split("Key").Length - 1);
        }
    }

    [JsonPolymorphic(TypeDiscriminatorPropertyName = "kind"), JsonDerivedType(typeof(Sms), "sms")]
    private record Contact(string Label);

    private sealed record Sms(string Label, string Phone) : Contact(Label);

    private sealed record Extended(string Label)
    {
        [JsonExtensionData]
        public Dictionary<string, JsonElement>? More { get; set; }
    }

    private sealed class ExtendedMapping : IEntityTypeConfiguration<Holder<List<Extended>>>
    {
        public void Configure(EntityTypeBuilder<Holder<List<Extended>>> builder) =>
            builder
                .Property(holder => holder.Doc)
                .HasConversion(
                    items => JsonSerializer.Serialize(items, JsonSerializerOptions.Default),
                    text => JsonSerializer.Deserialize<List<Extended>>(text, JsonSerializerOptions.Default)
                );
    }

    private sealed record Step(string? StepTitle, Stage Stage);

    private sealed record Login(string User, [property: NotMapped] string? NewPassword);

    private sealed record Nulls(JObject Free, Dictionary<string, string?> Keyed);

    private struct WithField
    {
#pragma warning disable CS0649 // Only a serializer would assign it.
        public int X;
#pragma warning restore CS0649

        public string? Name { get; set; }
    }

    [Table("things")]
    private sealed class Unreadable
    {
        private readonly List<string> _other = [];

        public int Id { get; set; }

        [DeltaObjectJson]
        public WithField Doc { get; set; }

        [DeltaObjectJson]
        public IReadOnlyList<string> Other => _other;
    }

    private sealed class Stamped
    {
        public string? Name { get; set; }

        public Guid Key { get; set; } = Guid.NewGuid();

        public DateTime At { get; set; } = DateTime.UtcNow;

        public int Size { get; set; } = 5;
    }

    private sealed class Encoded
    {
        public string? Text
        {
            get;
            set => field = WebUtility.HtmlEncode(value);
        }

        public int Qty { get; set; }
    }
}

using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.EntityFrameworkCore;

namespace PatchDelta.Tests.EfCore;

/// <summary>A JsonDocument column is free-form JSON, for an allow-list that names it.</summary>
[EfCoreOnly("It is about the provider's own mapping of JsonDocument.")]
public class JsonDocumentTests
{
    private const string Stored = """{"a":1,"b":[1.0]}""";

    [Theory]
    [InlineData(Server.Sqlite, false)]
    [InlineData(Server.Sqlite, true)]
    [InlineData(Server.PostgreSql, false)]
    [InlineData(Server.MariaDb, false)]
    public async Task It_is_patched_where_it_is_named(Server server, bool usesNewtonsoft)
    {
        await using var api = await ModelOf(usesNewtonsoft)
            .StartAsync(server, form => form.Allow(f => f.Doc, f => f.Draft.Doc).Audit());
        var tag = (await api.AcceptsEchoAsync()).ETag;

        var answer = await api.AcceptsAsync("{'doc':{'a':null,'c':2.50},'draft':{'doc':{'a':2}}}", $"If-Match: {tag}");
        await api.AcceptsAsync("[{'op':'add','path':'/doc/b/-','value':'x'}]");

        Assert.Equal("2.50", answer.Json.GetProperty("doc").GetProperty("c").GetRawText());
        Assert.Equal("{b:[1.0,\"x\"],c:2.50}", await ReadAsync(api, "Doc", 1));
        Assert.Equal("{a:2,b:[1.0]}", await ReadAsync(api, "Draft_Doc", 1));
        Assert.Equal("{a:1,b:[1.0]}", await ReadAsync(api, "Doc", 2));
        Assert.Equal("2", await api.SelectAsync("SELECT COUNT(*) FROM patchdelta_audit WHERE changes LIKE '%2.50%'"));
        await api.RefusesAsync("{'doc':null}", 412, "precondition_failed", $"If-Match: {tag}");
        await api.AcceptsAsync("{'doc':null}");
        Assert.Equal("NULL", await api.SelectAsync("SELECT [Doc] FROM things WHERE [Id] = 1"));
    }

    [Theory]
    [InlineData(Server.Sqlite, true)]
    [InlineData(Server.PostgreSql, false)]
    public async Task AllowAll_leaves_it_closed_but_it_goes_with_an_object_that_is_cleared(
        Server server,
        bool usesNewtonsoft
    )
    {
        await using var api = await ModelOf(usesNewtonsoft).StartAsync(server);

        await api.AcceptsEchoAsync();
        await api.RejectsAsync("{'doc':{'a':2},'draft':{'doc':{'a':2}}}", "/doc read_only, /draft/doc read_only");
        await api.AcceptsAsync("{'draft':null}");

        Assert.Equal("NULL", await api.SelectAsync("SELECT [Draft_Doc] FROM things WHERE [Id] = 1"));
    }

    [Theory]
    [OnEachProvider]
    public async Task A_dto_follows_the_same_rule(Server server)
    {
        await using var api = await ModelOf()
            .StartAppAsync(server, app =>
            {
                app.MapPatchDelta<FormDto>("/things/{id}", dto => dto.From<Form>(f => new(f.Doc)).AllowAll());
                app.MapPatchDelta<FormDto>("/named/{id}", dto => dto.From<Form>(f => new(f.Doc)).Allow(d => d.Doc));
            });

        await api.RejectsAsync("{'doc':{'a':2}}", "/doc read_only");
        (await api.Client.AskAsync("/named/1", Requests.Body("{'doc':{'a':2}}"))).Is(200);

        Assert.Equal("{a:2,b:[1.0]}", await ReadAsync(api, "Doc", 1));
    }

    private static async Task<string> ReadAsync(TestApi api, string column, int id) =>
        Documents.Sorted(JsonNode.Parse(await api.SelectAsync($"SELECT [{column}] FROM things WHERE [Id] = {id}")));

    private static OwnModel<Form> ModelOf(bool usesNewtonsoft = false) =>
        new(
            (form, db) =>
            {
                var columns = new[] { form.Property(f => f.Doc), form.OwnsOne(f => f.Draft).Property(d => d.Doc) };
                foreach (var column in columns.Where(_ => !db.Database.IsNpgsql()))
                {
                    column.HasConversion(
                        doc => doc.RootElement.GetRawText(),
                        text => JsonDocument.Parse(text, default)
                    );
                }
            },
            new Form
            {
                Id = 1,
                Doc = JsonDocument.Parse(Stored),
                Draft = new() { Doc = JsonDocument.Parse(Stored) },
            },
            new Form { Id = 2, Doc = JsonDocument.Parse(Stored) }
        )
        {
            Options = options => _ = usesNewtonsoft ? options.UseNewtonsoftJson() : options,
        };

    public sealed class Form
    {
        public int Id { get; set; }

        public JsonDocument? Doc { get; set; }

        public Draft? Draft { get; set; }
    }

    public sealed class Draft
    {
        public string Title { get; set; } = "";

        public JsonDocument? Doc { get; set; }
    }

    private sealed record FormDto(JsonDocument? Doc);
}

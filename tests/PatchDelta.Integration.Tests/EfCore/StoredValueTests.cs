using System.Text.Json;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.EfCore;

/// <summary>A success means that each changed value is stored, and a value that is stored is no reason to refuse.</summary>
[EfCoreOnly("It is about the read-back after SaveChanges.")]
public class StoredValueTests
{
    public static TheoryData<Server> Servers => [.. Providers.Servers];

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task An_entity_that_the_context_does_not_track_is_not_acknowledged(Server server)
    {
        await using var api = await NewModel()
            .StartAppAsync(server, app =>
            {
                app.MapPatchDelta<Card>("/things/{id}", card =>
                    card.AllowAll().Query((rows, _) => rows.Select(c => new Card { Id = c.Id, Code = c.Code }))
                );
                app.MapPatch("/detached/{id}", (Patch<Card> patch, OwnContext db) =>
                    {
                        db.Entry(patch.Entity<Card>()).State = EntityState.Detached;
                        return patch.SaveAsync();
                    })
                    .WithPatchDelta<Card>(card => card.AllowAll());
            });

        Assert.Contains("'Code' was not saved", (await api.ThrowsAsync("{'code':'x'}")).Message);
        Assert.Contains("'Code' was not saved", (await api.ThrowsAsync("{'code':'x'}", "/detached/1")).Message);
    }

    [Fact]
    public async Task A_handler_may_clear_the_tracker_once_it_has_saved()
    {
        await using var api = await NewModel()
            .StartAppAsync(Server.Sqlite, app =>
                app.MapPatch("/things/{id}", async (Patch<Card> patch, OwnContext db) =>
                    {
                        await db.SaveChangesAsync();
                        db.ChangeTracker.Clear();
                        return await patch.SaveAsync();
                    })
                    .WithPatchDelta<Card>(card => card.AllowAll())
            );

        await api.AcceptsAsync("{'code':'x'}");

        Assert.Equal("x", await api.Database.ReadAsync("SELECT code FROM things"));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task Short_text_fits_a_padded_column(Server server)
    {
        await using var api = await NewModel().StartAsync(server);

        await api.AcceptsAsync("{'code':'ab'}");

        Assert.Equal("ab", await api.Database.ReadAsync("SELECT TRIM(code) FROM things"));
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task A_converter_may_store_another_text_each_time(Server server)
    {
        await using var api = await NewModel().StartAsync(server, card => card.AllowAll().Audit());
        var untouched = await api.Database.ReadAsync("SELECT pin, words FROM things");

        await api.AcceptsAsync("{'code':'x'}");
        await api.AcceptsAsync("{'pin':'1234','words':['a']}");
        Assert.Equal(untouched, await api.Database.ReadAsync("SELECT pin, words FROM things"));
        await api.AcceptsAsync("{'pin':'9','words':['b']}");

        Assert.Matches("""^\w{32}9\|\w{32}\["b"]$""", await api.Database.ReadAsync("SELECT pin, words FROM things"));
        Assert.Equal(
            "2|2",
            await api.Database.ReadAsync("SELECT version, (SELECT COUNT(*) FROM patchdelta_audit) FROM things")
        );
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task A_private_list_that_an_action_changes_in_place_has_a_version_and_an_audit_entry(Server server)
    {
        await using var api = await NewModel()
            .StartAppAsync(server, app =>
                app.MapPatchDelta<CardDto>("/things/{id}", dto =>
                    dto.AllowAll()
                        .Audit()
                        .From<Card>(
                            card => new([.. card.Tags], [.. card.Marks]),
                            source =>
                                source
                                    .Map(d => d.Tags, (card, tags) => card.Tag(tags))
                                    .Map(d => d.Marks, (card, marks) => card.Mark(marks))
                        )
                )
            );

        await api.AcceptsAsync("{'tags':['a']}");
        await api.AcceptsAsync("{'marks':['b']}");

        Assert.Equal("2|a", await api.Database.ReadAsync("SELECT version, tags FROM things"));
        Assert.Matches(
            "\"_tags\".*;.*\"_marks\"",
            await api.Database.ReadAsync("SELECT changes FROM patchdelta_audit ORDER BY id")
        );
    }

    private static OwnModel<Card> NewModel() =>
        new(
            (card, _) =>
            {
                card.Ignore(c => c.Tags).Ignore(c => c.Marks);
                card.Property(c => c.Version).HasColumnName("version");
                card.Property(c => c.Code).HasColumnName("code").HasColumnType("char(5)");
                card.Property(c => c.Pin)
                    .HasColumnName("pin")
                    .HasConversion(pin => WithNonce(pin), text => text.Substring(32));
                card.Property(c => c.Words)
                    .HasColumnName("words")
                    .HasConversion(words => WithNonce(ToJson(words)), text => FromJson(text.Substring(32)));
                card.Property<List<string>>("_tags")
                    .HasColumnName("tags")
                    .HasConversion(tags => string.Join(',', tags), text => Split(text));
                card.PrimitiveCollection<List<string>>("_marks");
            },
            new Card { Id = 1 }
        );

    private static string WithNonce(string text) => Guid.NewGuid().ToString("N") + text;

    private static string ToJson(List<string> words) => JsonSerializer.Serialize(words);

    private static List<string> FromJson(string text) => JsonSerializer.Deserialize<List<string>>(text);

    private static List<string> Split(string text) => [.. text.Split(',', StringSplitOptions.RemoveEmptyEntries)];

    private sealed record CardDto(List<string> Tags, List<string> Marks);

    private sealed class Card
    {
        private readonly List<string> _tags = [];
        private readonly List<string> _marks = [];

        public int Id { get; set; }

        [DeltaObjectVersion]
        public int Version { get; set; }

        public string Code { get; set; } = "";

        public string Pin { get; set; } = "1234";

        public List<string> Words { get; set; } = ["a"];

        public IReadOnlyList<string> Tags => _tags;

        public IReadOnlyList<string> Marks => _marks;

        public void Tag(List<string> tags) => _tags.AddRange(tags.Except(_tags).ToList());

        public void Mark(List<string> marks) => _marks.AddRange(marks.Except(_marks).ToList());
    }
}

using System.Data;
using System.Text.Json.Serialization;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace PatchDelta.Tests;

/// <summary>All that a handler gives to Set is stored, or Set throws.</summary>
public class SetTests
{
    private const string Schema = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, name VARCHAR(20), history {text}, tags {text}, hash VARCHAR(20), seal VARCHAR(20), rev INTEGER);
        INSERT INTO things VALUES (1, 'one', '["a"]', '["t"]', 'h0', 's0', 5)
        """;

    static SetTests() => SqlMapper.AddTypeHandler(new SealHandler());

    [Theory]
    [OnEachServer]
    public async Task A_list_that_was_changed_in_place_and_then_set_is_stored(Server server)
    {
        await using var api = await StartAsync(server, patch =>
        {
            var source = patch.Updated.Name == "original" ? patch.Original : patch.Updated;
            source.History.Add(patch.Updated.Name);
            source.Tags.Add("u");
            patch.Set(x => x.History, source.History);
            patch.Set(x => x.Tags, source.Tags);
        });

        await api.AcceptsAsync("{'name':'original'}");
        await api.AcceptsAsync("{'name':'updated'}");

        Assert.Equal(
            """["a","original","updated"]|["t","u","u"]""",
            await api.Database.ReadAsync("SELECT history, tags FROM things")
        );
    }

    [Fact]
    public async Task A_change_in_place_that_is_never_set_is_still_reported()
    {
        await using var api = await StartAsync(Server.Sqlite, patch =>
        {
            patch.Updated.History.Add("b");
            patch.Set(x => x.Name, "set");
        });

        Assert.Contains("Updated.History was changed directly", (await api.ThrowsAsync("{}")).Message);
    }

    [Theory]
    [OnEachServer]
    public async Task A_hidden_object_with_a_converter_or_a_handler_is_stored_and_audited(Server server)
    {
        await using var api = await StartAsync(server, patch =>
        {
            var isNew = patch.Updated.Name == "new";
            var hash = isNew ? new Hash("h1") : patch.Original.Hash.Append("!");
            patch.Set(x => x.Hash, hash);
            patch.Set(x => x.Seal, isNew ? new Seal("s1") : (Seal)patch.Updated.Seal.Append("!"));
        });

        await api.AcceptsAsync("{'name':'new'}");
        Assert.Equal("h1|s1", await api.Database.ReadAsync("SELECT hash, seal FROM things"));
        await api.AcceptsAsync("{'name':'in place'}");
        await api.AcceptsAsync("{}");

        Assert.Equal("h1!!|s1!!", await api.Database.ReadAsync("SELECT hash, seal FROM things"));
        Assert.Equal(
            "3",
            await api.Database.ReadAsync("SELECT COUNT(*) FROM patchdelta_audit WHERE changes LIKE '%Hash%Seal%'")
        );
    }

    [Fact]
    public async Task A_member_with_no_stored_form_cannot_be_set_unless_it_is_left_out_on_purpose()
    {
        await using var api = await Thing.StartWithHandlerAsync(
            (Patch<Thing> patch) =>
            {
                patch.Set(x => x.Remark, "shown");
                if (patch.Changed(x => x.Qty))
                {
                    patch.Set(x => x.Related, [3]);
                }

                return patch.SaveAsync();
            }
        );

        Assert.Equal("'shown'", (await api.AcceptsAsync("{}"))["remark"]);
        if (this is IOnEfCore)
        {
            // A model stores each member or ignores it, which is on purpose too.
            Assert.Equal("[3]", (await api.AcceptsAsync("{'qty':9}"))["related"]);
            return;
        }

        Assert.Contains("'Related' is not mapped to the database", (await api.ThrowsAsync("{'qty':9}")).Message);
    }

    [Fact]
    public void A_tests_patch_keeps_the_entity_that_it_was_given_and_still_sees_the_change()
    {
        var note = new Note { Id = 1, History = ["a"] };
        var patch = new Patch<Note>(note, []);

        patch.Original.History.Add("b");
        patch.Set(x => x.History, note.History);

        Assert.Same(note, patch.Original);
        Assert.Equal("History", Assert.Single(patch.Deltas.DeltaObjects).PropertyName);
    }

    private static async Task<TestApi> StartAsync(Server server, Action<Patch<Note>> handle)
    {
        var database = await TestDatabase.CreateAsync(server, Schema);
        await using var connection = database.Connect();
        await AuditTrail.CreateTableAsync(connection);
        return await TestApi.StartAsync(
            database,
            app =>
                app.MapPatch("/things/{id}", (Patch<Note> patch) =>
                    {
                        handle(patch);
                        return patch.SaveAsync();
                    })
                    .WithPatchDelta<Note>(n => n.Allow(x => x.Name).Audit()),
            o => o.Entity<Note>(e => e.Column(x => x.Hash).Convert(hash => hash.ToString(), text => new Hash(text)))
        );
    }

    [SqlStoreOnly("To EF Core, [ConcurrencyCheck] does make a version.")]
    public sealed class OnSqlStore
    {
        [Fact]
        public async Task A_concurrency_check_that_is_no_version_gets_one_warning()
        {
            await using var api = await StartAsync(Server.Sqlite, _ => { });

            await api.AcceptsAsync("{'name':'x'}");

            var warning = Assert.Single(api.Logs, line =>
                line.Contains("[ConcurrencyCheck]", StringComparison.Ordinal)
            );
            Assert.Matches(@"'Rev'.*\[DeltaObjectVersion\]", warning);
        }
    }

    [Table("things")]
    private sealed class Note
    {
        public int Id { get; set; }

        public string Name
        {
            get;
            set => field = value.Trim();
        } = "";

        [DeltaObjectJson]
        public List<string> History { get; set; } = [];

        [DeltaObjectJson, JsonConverter(typeof(JoinedConverter))]
        public List<string> Tags { get; set; } = [];

        [JsonIgnore]
        public Hash Hash { get; set; }

        [JsonIgnore]
        public Seal Seal { get; set; }

        [ConcurrencyCheck]
        public int Rev { get; set; }
    }

    private class Hash(string text)
    {
        public Hash Append(string more)
        {
            text += more;
            return this;
        }

        public override string ToString() => text;
    }

    private sealed class Seal(string text) : Hash(text);

    private sealed class SealHandler : SqlMapper.TypeHandler<Seal>
    {
        public override Seal Parse(object value) => new((string)value);

        public override void SetValue(IDbDataParameter parameter, Seal? value) => parameter.Value = value.ToString();
    }

    private sealed class JoinedConverter : JsonConverter<List<string>>
    {
        public override List<string> Read(
            ref System.Text.Json.Utf8JsonReader reader,
            Type typeToConvert,
            System.Text.Json.JsonSerializerOptions options
        ) => [.. reader.GetString().Split(',')];

        public override void Write(
            System.Text.Json.Utf8JsonWriter writer,
            List<string> value,
            System.Text.Json.JsonSerializerOptions options
        ) => writer.WriteStringValue(string.Join(',', value));
    }

    private sealed class NoteMapping : IEntityTypeConfiguration<Note>
    {
        public void Configure(EntityTypeBuilder<Note> builder)
        {
            builder.Property(n => n.History).HasColumnType("text");
            builder.Property(n => n.Tags).HasColumnType("text");
            builder.Property(n => n.Hash).HasConversion(hash => hash.ToString(), text => new Hash(text));
            builder.Property(n => n.Seal).HasConversion(seal => seal.ToString(), text => new Seal(text));
        }
    }
}

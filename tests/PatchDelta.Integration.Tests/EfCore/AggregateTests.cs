using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.EfCore;

/// <summary>An aggregate with a list in JSON, a list behind a getter, and a tenant behind a navigation.</summary>
[EfCoreOnly("It needs navigations and owned types.")]
public class AggregateTests
{
    [Theory]
    [OnEachProvider]
    public async Task A_list_in_json_is_stored_in_the_order_that_the_patch_gives(Server server)
    {
        await using var api = await StartAsync(server);
        (string Body, string Stored)[] steps =
        [
            ("[{'op':'move','from':'/contacts/0','path':'/contacts/1'}]", "B:b A:a"),
            (
                "[{'op':'move','from':'/contacts/1','path':'/contacts/0'},{'op':'replace','path':'/contacts/0/name','value':'Z'}]",
                "Z:a B:b"
            ),
            ("[{'op':'add','path':'/contacts/0','value':{'name':'N'}}]", "N: Z:a B:b"),
            ("{'contacts':[{'name':'B'},{'name':'M'},{'name':'Z'}]}", "B:b M: Z:a"),
            ("[{'op':'remove','path':'/contacts/0'}]", "M: Z:a"),
            (
                "[{'op':'add','path':'/contacts/-','value':{'name':'E'}},{'op':'replace','path':'/contacts/1/name','value':'Y'}]",
                "M: Y:a E:"
            ),
            ("{'contacts':[]}", ""),
        ];

        foreach (var (body, stored) in steps)
        {
            await api.AcceptsAsync(body);

            var contacts = JArray.Parse(await api.ColumnsAsync("Contacts"));
            Assert.Equal(stored, string.Join(' ', contacts.Select(contact => $"{contact["Name"]}:{contact["Pin"]}")));
        }
    }

    [Fact]
    public async Task A_list_behind_a_getter_is_patched_through_a_method_and_checked_and_audited()
    {
        await using var api = await StartAsync(Server.Sqlite);

        await api.RefusesAsync(Requests.Body("{'notes':['far too long']}"), 422, "validation_failed", "/notes/1");
        (await api.Client.AskAsync("/notes/1", Requests.Body("{'notes':['new']}"))).Is(200);

        Assert.Equal("new", await api.Database.ReadAsync("SELECT Text FROM notes"));
        Assert.Contains("\"member\":\"Notes\"", await api.Database.ReadAsync("SELECT changes FROM patchdelta_audit"));
    }

    [Fact]
    public async Task The_foreign_key_that_a_tenant_filter_goes_through_is_closed()
    {
        await using var api = await StartAsync(Server.Sqlite);

        await api.RejectsAsync("{'clientId':2}", "/clientId read_only");
    }

    private static async Task<TestApi> StartAsync(Server server)
    {
        var database = await TestDatabase.CreateAsync(server);
        var api = await TestApi.StartAsync(
            database,
            app =>
            {
                app.MapPatchDelta<Case>("/things/{id}", c => c.AllowAll());
                app.MapPatchDelta<NotesDto>("/notes/{id}", n =>
                    n.AllowAll()
                        .Audit()
                        .From<Case>(
                            c => new([.. c.Notes.Select(note => note.Text)]),
                            source => source.Map(dto => dto.Notes, (c, notes) => c.Rewrite(notes))
                        )
                );
            },
            o => o.UseDbContext<Cases>(),
            s => s.AddDbContext<Cases>(o => o.Use(database))
        );
        await using var scope = api.App.Services.CreateAsyncScope();
        var db = scope.ServiceProvider.GetRequiredService<Cases>();
        await db.Database.EnsureCreatedAsync();
        await AuditTrail.CreateTableAsync(db.Database.GetDbConnection());
        var first = new Case
        {
            Id = 1,
            ClientId = 1,
            Contacts = [new() { Name = "A", Pin = "a" }, new() { Name = "B", Pin = "b" }],
        };
        first.Rewrite(["old"]);
        db.AddRange(new Client { Id = 1, Tenant = "ada" }, new Client { Id = 2, Tenant = "bob" }, first);
        await db.SaveChangesAsync();
        return api;
    }

    private sealed record NotesDto(List<string> Notes);

    private sealed class Case
    {
        private readonly List<Note> _notes = [];

        public int Id { get; set; }

        public int ClientId { get; set; }

        public Client? Client { get; set; }

        public List<Contact> Contacts { get; set; } = [];

        public IReadOnlyList<Note> Notes => _notes;

        public void Rewrite(List<string> notes)
        {
            _notes.Clear();
            _notes.AddRange(notes.Select(text => new Note { Text = text }));
        }
    }

    private sealed class Contact
    {
        public string Name { get; set; } = "";

        [System.Text.Json.Serialization.JsonIgnore]
        public string? Pin { get; set; }
    }

    private sealed class Note
    {
        public string Text { get; set; } = "";
    }

    private sealed class Client
    {
        public int Id { get; set; }

        public string Tenant { get; set; } = "";
    }

    private sealed class Cases(DbContextOptions<Cases> options) : DbContext(options)
    {
        public string Tenant { get; } = "ada";

        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            var entity = modelBuilder.Entity<Case>().ToTable("things").HasQueryFilter(c => c.Client.Tenant == Tenant);
            entity.OwnsMany(c => c.Contacts).ToJson();
            entity.OwnsMany(
                c => c.Notes,
                note =>
                {
                    note.ToTable("notes").HasKey("Id");
                    note.Property(n => n.Text).HasMaxLength(5);
                }
            );
        }
    }
}

using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.OwnCode;

/// <summary>An EF Core app with one page, in the table "things", and its notes.</summary>
internal sealed class Journal(DbContextOptions<Journal> options) : DbContext(options)
{
    public DbSet<Page> Pages => Set<Page>();

    public DbSet<Note> Notes => Set<Note>();

    public static async Task<TestApi> StartAsync(
        Server server,
        Action<WebApplication> map,
        Action<IServiceCollection>? services = null
    )
    {
        var database = await TestDatabase.CreateAsync(
            server,
            settings: server == Server.MariaDb ? "AllowUserVariables=true" : ""
        );
        var api = await TestApi.StartAsync(
            database,
            map,
            o => o.UseDbContext<Journal>().RefuseOn<InvalidDataException>(e => e.Message),
            all =>
            {
                all.AddDbContext<Journal>(o => o.UseServer(server, database.ConnectionString));
                services?.Invoke(all);
            }
        );
        await using var scope = api.App.Services.CreateAsyncScope();
        await scope.ServiceProvider.GetRequiredService<Journal>().Database.EnsureCreatedAsync();
        await database.RunAsync("INSERT INTO things (id, title) VALUES (1, 'first'), (2, 'taken')");
        return api;
    }

    /// <summary>The first page's title, and the text of every note.</summary>
    public static async Task<(string, string)> ReadAsync(TestApi api) =>
        (
            await api.Database.ReadAsync("SELECT title FROM things WHERE id = 1"),
            await api.Database.ReadAsync("SELECT body FROM notes ORDER BY id")
        );

    public Task NoteAsync(string text)
    {
        Notes.Add(new Note { PageId = 1, Text = text });
        return SaveChangesAsync();
    }

    public override Task<int> SaveChangesAsync(
        bool acceptAllChangesOnSuccess,
        CancellationToken cancellationToken = default
    ) =>
        Pages.Local.Any(page => page.Title == "rude")
            ? throw new InvalidDataException("Be polite.")
            : base.SaveChangesAsync(acceptAllChangesOnSuccess, cancellationToken);

    [Table("things")]
    [Index(nameof(Title), IsUnique = true)]
    public sealed class Page
    {
        [Column("id")]
        public int Id { get; set; }

        [Column("title")]
        [MaxLength(20)]
        public string Title { get; set; } = "";

        public List<Note> Notes { get; } = [];
    }

    [Table("notes")]
    public sealed class Note
    {
        [Column("id")]
        public int Id { get; set; }

        public int PageId { get; set; }

        [Column("body")]
        [MaxLength(8)]
        public string Text { get; set; } = "";
    }
}

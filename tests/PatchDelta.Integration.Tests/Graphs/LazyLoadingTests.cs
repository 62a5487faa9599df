using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.Graphs;

/// <summary>Entities that load their navigations by themselves.</summary>
[EfCoreOnly("It is about navigations.")]
public class LazyLoadingTests
{
    public static TheoryData<Server> Servers => [.. Providers.Servers];

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task What_a_projection_reads_is_loaded_under_the_lock(Server server)
    {
        await using var office = await Office.StartAsync(
            server,
            app => Office.Map<EmployeeDto>(app, "/things", dto => Office.AsDto(dto, _ => { })),
            isLazy: true
        );

        var answer = await office.SendAsync("/things/1", "[{'op':'add','path':'/skills/-','value':3}]");

        Assert.Equal("[1,2,3]", answer.Is(200)["skills"]);
        Assert.Equal(
            "1;2;3",
            await office.ReadAsync("SELECT [SkillsId] FROM links WHERE [EmployeesId] = 1 ORDER BY 1")
        );
    }

    [Fact]
    public async Task What_a_failed_action_has_loaded_is_there_for_its_second_try()
    {
        await using var office = await Office.StartAsync(
            Server.Sqlite,
            app =>
                app.MapPatchDelta<EmployeeDto>("/things/{id}", dto =>
                    Office.AsDto(dto, source =>
                        source.Map(d => d.Name, Rename).Map(d => d.Grade, (e, grade) => e.Grade = grade)
                    )
                ),
            isLazy: true
        );

        (await office.SendAsync("/things/1", "{'name':'x','grade':1}")).Is(200);

        Assert.Equal("b;gone;x", await office.ReadAsync("SELECT [Text] FROM notes WHERE [EmployeeId] = 1 ORDER BY 1"));
        Assert.Equal(
            "1|1",
            await office.ReadAsync(
                "SELECT [TeamId], [Budget] FROM things, teams WHERE things.[Id] = 1 AND teams.[Id] = 1"
            )
        );

        static void Rename(Employee employee, string name)
        {
            employee.Team.Budget++;
            employee.Notes.Remove(employee.Notes.MinBy(note => note.Id));
            employee.Notes.Add(new Note { Text = name });
            employee.Name = employee.Grade == Grade.Senior ? name : throw new InvalidOperationException();
        }
    }

    [Theory]
    [MemberData(nameof(Servers))]
    public async Task An_entity_with_a_loader_and_a_shadow_key_is_answered_without_loading(Server server)
    {
        await using var api = await NewModel().StartAsync(server);

        var answer = await api.AcceptsAsync("{'title':'x'}");

        Assert.Equal(("'x'", "null"), (answer["title"], answer["shelf"]));
    }

    [Fact]
    public async Task A_projection_that_cannot_load_its_navigation_is_told_to_include_it()
    {
        await using var api = await NewModel()
            .StartAppAsync(Server.Sqlite, app =>
            {
                app.MapPatchDelta<BookDto>("/things/{id}", dto => dto.AllowAll().From<Book>(Project));
                app.MapPatchDelta<BookDto>("/included/{id}", dto =>
                    dto.AllowAll().From<Book>(Project, source => source.Query((rows, _) => rows.Include(b => b.Shelf)))
                );
            });

        Assert.Contains("give Query(…) an Include", (await api.ThrowsAsync("{'title':'x'}")).Message);
        Assert.Equal("4", (await api.Client.AskAsync("/included/1", Requests.Body("{'title':'x'}"))).Is(200)["shelf"]);

        static BookDto Project(Book book) => new(book.Title, book.Shelf.Id);
    }

    [Fact]
    public async Task An_owned_object_with_a_navigation_is_patched_under_proxies()
    {
        var database = await TestDatabase.CreateAsync(Server.Sqlite);
        await using var api = await TestApi.StartAsync(
            database,
            app => app.MapPatchDelta<Firm>("/things/{id}", firm => firm.AllowAll()),
            options => options.UseDbContext<Firms>(),
            services =>
                services.AddDbContext<Firms>(o => o.UseSqlite(database.ConnectionString).UseLazyLoadingProxies())
        );
        await using var scope = api.App.Services.CreateAsyncScope();
        var db = scope.ServiceProvider.GetRequiredService<Firms>();
        await db.Database.EnsureCreatedAsync();
        db.Add(
            new Firm
            {
                Id = 1,
                Office = new() { Locker = new() { Id = 1 } },
                Store = new(),
            }
        );
        await db.SaveChangesAsync();

        var answer = await api.AcceptsAsync("[{'op':'replace','path':'/office/city','value':'x'}]");
        await api.AcceptsAsync(answer.Text);
        await api.RejectsAsync("{'office':{'locker':{'id':2}}}", "/office/locker read_only");

        Assert.Equal("x|1", await database.ReadAsync("SELECT Office_City, Office_LockerId FROM things"));
    }

    private static EfCore.OwnModel<Book> NewModel() =>
        new(
            (_, _) => { },
            new Book
            {
                Id = 1,
                Shelf = new() { Id = 4 },
            }
        );

    public class Firm
    {
        public int Id { get; set; }

        public Site Office { get; set; }

        public Site Store { get; set; }
    }

    public class Site
    {
        public string City { get; set; } = "";

        public int? LockerId { get; set; }

        public virtual Locker? Locker { get; set; }
    }

    private sealed class Firms(DbContextOptions<Firms> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) =>
            modelBuilder
                .Entity<Firm>()
                .ToTable("things")
                .OwnsOne(f => f.Office, _ => { })
                .OwnsOne(f => f.Store, _ => { });
    }

    private sealed record BookDto(string Title, int Shelf);

    private sealed class Book
    {
        private Shelf? _shelf;

        public int Id { get; set; }

        public string Title { get; set; } = "";

        public Shelf? Shelf
        {
            get => LazyLoader.Load(this, ref _shelf);
            set => _shelf = value;
        }

        private ILazyLoader? LazyLoader { get; set; }
    }

    private sealed class Shelf
    {
        public int Id { get; set; }
    }
}

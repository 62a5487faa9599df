using System.Text.Json.Serialization;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.Graphs;

/// <summary>An employee as a client sees it. Its lists go back through actions.</summary>
public sealed class EmployeeDto
{
    public int Id { get; set; }

    public string Name { get; set; } = "";

    public Grade Grade { get; set; }

    public int Salary { get; set; }

    public int DeskId { get; set; }

    public int? LockerId { get; set; }

    public int TeamId { get; set; }

    public int? MentorId { get; set; }

    public string? TeamMotto { get; init; }

    public List<string> Notes { get; set; } = [];

    public List<int> Skills { get; set; } = [];

    public List<int> Devices { get; set; } = [];

    public Contact? Contact { get; set; }

    public Badge? Badge { get; set; }

    public Chair Chair { get; set; } = new();

    public List<Shift> Shifts { get; set; } = [];

    public static EmployeeDto Of(Employee e) =>
        new()
        {
            Id = e.Id,
            Name = e.Name,
            Grade = e.Grade,
            Salary = e.Salary,
            DeskId = e.DeskId,
            LockerId = e.LockerId,
            TeamId = e.TeamId,
            MentorId = e.MentorId,
            TeamMotto = e.Team?.Owner is null ? null : e.Team.Motto,
            Notes = [.. e.Notes.Select(note => note.Text).Order(StringComparer.Ordinal)],
            Skills = [.. e.Skills.Select(skill => skill.Id).Order()],
            Devices = [.. e.Devices.Select(device => device.Id).Order()],
            Contact = e.Contact,
            Badge = e.Badge,
            Chair = e.Chair,
            Shifts = e.Shifts,
        };
}

/// <summary>
/// An app over <see cref="OfficeContext"/>. Employees 1 to 4 have the desks and lockers of their own numbers, and 5 to 7
/// are free. Ada owns teams 1 and 2, and Bob team 3. Middleware runs what a test gives it around each patch.
/// </summary>
internal sealed class Office : IAsyncDisposable
{
    public const string OwnTeam = "own team";

    private static readonly HttpContextAccessor Accessor = new();

    public TestApi Api { get; private set; }

    public Func<OfficeContext, Task> Before { get; set; } = _ => Task.CompletedTask;

    public Func<OfficeContext, Task> After { get; set; } = _ => Task.CompletedTask;

    private static OfficeContext Current => Accessor.HttpContext.RequestServices.GetRequiredService<OfficeContext>();

    public static async Task<Office> StartAsync(Server server, Action<WebApplication> map, bool isLazy = false)
    {
        var office = new Office();
        var settings = server == Server.MariaDb ? "AllowUserVariables=true" : "";
        var database = await TestDatabase.CreateAsync(server, settings: settings);
        office.Api = await TestApi.StartAsync(
            database,
            app =>
            {
                app.Use(office.SurroundAsync);
                map(app);
            },
            options => options.UseDbContext<OfficeContext>(),
            services =>
                services
                    .AddHttpContextAccessor()
                    .ConfigureHttpJsonOptions(o => o.SerializerOptions.ReferenceHandler = ReferenceHandler.IgnoreCycles)
                    .AddDbContext<OfficeContext>(o =>
                        o.UseServer(server, database.ConnectionString).UseLazyLoadingProxies(isLazy)
                    )
                    .AddAuthorizationBuilder()
                    .AddPolicy(OwnTeam, policy =>
                        policy.RequireAssertion(asked => ((Employee)asked.Resource).Team.Owner.Name == "ada")
                    )
        );
        await using var scope = office.Api.App.Services.CreateAsyncScope();
        await SeedAsync(scope.ServiceProvider.GetRequiredService<OfficeContext>());
        return office;
    }

    /// <summary>Maps the same rules at a path, for one employee and for a batch.</summary>
    public static void Map<T>(WebApplication app, string path, Action<PatchEndpointBuilder<T>> rules)
        where T : class
    {
        app.MapPatchDelta(path + "/{id}", rules);
        app.MapPatchDeltaBatch(path, rules);
    }

    public static IQueryable<Employee> WithRelatives(IQueryable<Employee> employees, LoadContext<Employee>? _ = null) =>
        employees
            .Include(e => e.Desk)
            .Include(e => e.Locker)
            .Include(e => e.Mentor)
            .Include(e => e.Team)
                .ThenInclude(t => t.Owner)
            .Include(e => e.Notes)
            .Include(e => e.Devices)
            .Include(e => e.Skills);

    public static void AsDto(
        PatchEndpointBuilder<EmployeeDto> endpoint,
        Action<PatchSourceBuilder<EmployeeDto, Employee>> more
    ) =>
        endpoint
            .AllowAll()
            .From<Employee>(EmployeeDto.Of, source =>
                more(
                    source
                        .Map(dto => dto.Notes, RewriteNotes)
                        .Map(dto => dto.Skills, (e, ids) => RelinkAsync(e.Skills, ids, skill => skill.Id))
                        .Map(dto => dto.Devices, (e, ids) => RelinkAsync(e.Devices, ids, device => device.Id))
                )
            );

    /// <summary>Has the context track every row of a table.</summary>
    public static Task LoadAsync(OfficeContext db, string table) =>
        table switch
        {
            "things" => db.Employees.LoadAsync(),
            "desks" => db.Set<Desk>().LoadAsync(),
            "lockers" => db.Set<Locker>().LoadAsync(),
            "teams" => db.Set<Team>().Include(t => t.Owner).LoadAsync(),
            "notes" => db.Set<Note>().IgnoreQueryFilters().LoadAsync(),
            "devices" => db.Set<Device>().LoadAsync(),
            _ => db.Set<Skill>().Include(s => s.Employees).LoadAsync(),
        };

    /// <summary>Runs plain SQL on a connection of its own. Names stand in brackets.</summary>
    public Task RunAsync(string sql) => Api.Database.RunAsync(Quoted(sql));

    public Task<string> ReadAsync(string sql) => Api.Database.ReadAsync(Quoted(sql));

    public Task<Tables> DumpAsync() => Tables.ReadAsync(Api.Database);

    /// <summary>Sends a patch, or a batch's items, and throws what the app threw.</summary>
    public async Task<Answer> SendAsync(string path, string json, params string[] headers)
    {
        var isBatch = !char.IsDigit(path[^1]);
        var answer = await Api.Client.AskAsync(path, isBatch ? Batch.Body(json) : Requests.Body(json), headers);
        return Api.Exceptions.TryDequeue(out var e) ? throw new InvalidOperationException("The app threw.", e) : answer;
    }

    /// <summary>The refusal leaves every table as it was.</summary>
    public async Task<Answer> RefusesAsync(string path, string json, int status, params string[] headers)
    {
        var before = await DumpAsync();
        var answer = (await SendAsync(path, json, headers)).Is(status);
        Assert.Equal(before.ToString(), (await DumpAsync()).ToString());
        return answer;
    }

    public ValueTask DisposeAsync() => Api.DisposeAsync();

    private static void RewriteNotes(Employee employee, List<string> texts)
    {
        employee.Notes.RemoveAll(note => !texts.Contains(note.Text));
        var added = texts.Except(employee.Notes.Select(note => note.Text)).ToList();
        employee.Notes.AddRange(added.Select(text => new Note { Text = text }));
    }

    private static async Task RelinkAsync<T>(List<T> linked, List<int> ids, Func<T, int> idOf)
        where T : class
    {
        linked.RemoveAll(item => !ids.Contains(idOf(item)));
        foreach (var id in ids.Except(linked.Select(idOf)).ToList())
        {
            linked.Add(await Current.FindAsync<T>(id));
        }
    }

    private static async Task SeedAsync(OfficeContext db)
    {
        await db.Database.EnsureCreatedAsync();
        await AuditTrail.CreateTableAsync(db.Database.GetDbConnection());
        var skills = Enumerable.Range(1, 4).Select(id => new Skill { Id = id }).ToList();
        db.AddRange(new Owner { Id = 1, Name = "ada" }, new Owner { Id = 2, Name = "bob" });
        db.AddRange(skills);
        for (var id = 1; id <= 7; id++)
        {
            db.AddRange(new Desk { Id = id }, new Locker { Id = id });
        }

        for (var id = 1; id <= 3; id++)
        {
            db.Add(
                new Team
                {
                    Id = id,
                    OwnerId = id == 3 ? 2 : 1,
                    Motto = $"m{id}",
                }
            );
        }

        for (var id = 1; id <= 4; id++)
        {
            db.Add(
                new Employee
                {
                    Id = id,
                    Name = $"e{id}",
                    DeskId = id,
                    LockerId = id,
                    TeamId = 1,
                    Contact = null,
                    Notes = [new() { Text = "a" }, new() { Text = "b" }, new() { Text = OfficeContext.Hidden }],
                    Devices = [new() { Id = id * 10 }, new() { Id = (id * 10) + 1 }],
                    Skills = skills[..2],
                    Shifts = [new() { Day = "mon", Hours = 4 }],
                }
            );
        }

        await db.SaveChangesAsync();
    }

    private string Quoted(string sql) =>
        Api.Database.Server == Server.MariaDb
            ? sql.Replace('[', '`').Replace(']', '`')
            : sql.Replace('[', '"').Replace(']', '"');

    private async Task SurroundAsync(HttpContext http, RequestDelegate next)
    {
        if (!HttpMethods.IsPatch(http.Request.Method))
        {
            await next(http);
            return;
        }

        // The answer is held back, so that the test hears of an exception that comes after it.
        var db = http.RequestServices.GetRequiredService<OfficeContext>();
        var body = http.Response.Body;
        using var held = new MemoryStream();
        http.Response.Body = held;
        await Before(db);
        await next(http);
        await After(db);
        await body.WriteAsync(held.ToArray());
    }
}

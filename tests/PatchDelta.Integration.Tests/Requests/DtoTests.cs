namespace PatchDelta.Tests;

/// <summary>A DTO over an entity.</summary>
public class DtoTests
{
    private const string Schema = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, owner VARCHAR(9), title VARCHAR(20) UNIQUE, is_complete {bool}, cost INTEGER, version INTEGER, steps {text}, home_city VARCHAR(9), home_zip VARCHAR(9));
        INSERT INTO things VALUES (1, 'ada', 'one', '0', 4711, 1, '[{"Text":"hidden","Key":"k0","IsPrivate":true},{"Text":"a","Key":"k1"},{"Text":"b","Key":"k2"}]', 'Oslo', '0150'),
            (2, 'bob', 'two', '0', 0, 1, '[]', NULL, NULL)
        """;

    [Theory]
    [OnEachServer]
    public async Task Only_what_changed_reaches_the_entity_and_the_answer_is_the_projection(Server server)
    {
        await using var api = await StartAsync(server);
        var tag = (await api.AcceptsEchoAsync()).ETag;

        var answer = await api.AcceptsAsync(
            "{'name':' uno ','done':true,'home':{'city':'Bergen'},'version':1}",
            $"If-Match: {tag}"
        );

        Assert.Equal(
            "uno|4711|2|Bergen|0150",
            await api.Database.ReadAsync(
                "SELECT title, cost, version, home_city, home_zip FROM things WHERE is_complete = '1'"
            )
        );
        Assert.Equal((answer.Text, answer.ETag), ((await api.GetAsync()).Text, (await api.GetAsync()).ETag));
        await api.RefusesAsync("{'done':false,'version':1}", 409, "conflict");
        await api.RefusesAsync(Requests.Body("{'done':true}"), 404, "not_found", "/things/2");
    }

    [Fact]
    public async Task An_item_keeps_what_the_dto_lacks_and_an_item_that_it_hides_is_kept()
    {
        await using var api = await StartAsync(Server.Sqlite);
        var tag = (await api.GetAsync()).ETag;

        var answer = await api.AcceptsAsync(
            "[{'op':'remove','path':'/steps/0'},{'op':'replace','path':'/steps/0/text','value':'B'}]"
        );

        Assert.Equal(
            """[{"Text":"hidden","Key":"k0","IsPrivate":true},{"Text":"B","Key":"k2"}]""",
            await api.Database.ReadAsync("SELECT steps FROM things WHERE id = 1")
        );
        Assert.NotEqual(tag, answer.ETag);
    }

    [Fact]
    public async Task No_member_that_the_dto_lacks_can_be_named_tested_or_copied()
    {
        await using var api = await StartAsync(Server.Sqlite);
        var tag = (await api.GetAsync()).ETag;

        var named = await api.RejectsAsync(
            "{'cost':1,'cots':1,'title':'x','home':{'zip':'1'}}",
            "/home/zip unknown_member, /cost unknown_member, /cots unknown_member, /title unknown_member"
        );
        await api.RefusesAsync("[{'op':'test','path':'/cost','value':4711}]", 409, "conflict");
        await api.RefusesAsync("[{'op':'copy','from':'/steps/0/key','path':'/name'}]", 409, "conflict");
        await api.Database.RunAsync("UPDATE things SET cost = 1, home_zip = 'x'");

        Assert.DoesNotContain("Did you mean 'cost'", named.Text);
        Assert.Equal(tag, (await api.GetAsync()).ETag);
    }

    [Theory]
    [OnEachServer]
    public async Task The_entitys_and_the_databases_refusals_are_blamed_on_the_dtos_member(Server server)
    {
        await using var api = await StartAsync(server);

        await api.RejectsAsync("{'name':' ','done':true}", "/name invalid");
        await api.RejectsAsync(
            "{'id':2,'label':'x','owner':'bob'}",
            "/id read_only, /owner read_only, /label read_only"
        );

        Assert.Equal(
            "/name invalid",
            (await api.RefusesAsync("{'name':'two','done':true}", 409, "conflict")).Violations
        );
    }

    [Theory]
    [InlineData("id")]
    [InlineData("owner")]
    [InlineData("version")]
    public async Task No_map_writes_the_key_the_scope_or_the_version(string target)
    {
        await using var api = await StartAsync(Server.Sqlite, source => source.Map(
                dto => dto.Name,
                (todo, name) =>
                {
                    todo.Id = name == "id" ? 2 : todo.Id;
                    todo.Owner = name == "owner" ? "bob" : todo.Owner;
                    todo.Version = name == "version" ? 99 : todo.Version;
                }
            ));

        await api.RejectsAsync($"{{'name':'{target}'}}", "/name read_only");
    }

    [Fact]
    public async Task The_entitys_policy_sees_it_before_and_after_the_change()
    {
        await using var api = await StartAsync(Server.Sqlite, source => source.AuthorizeEntity("open"));

        await api.RefusesAsync("{'done':true}", 403, "forbidden");
        await api.AcceptsAsync("{'name':'uno'}");
        await api.Database.RunAsync("UPDATE things SET is_complete = 1");
        await api.RefusesAsync("{'done':false}", 403, "forbidden");
    }

    [Fact]
    public async Task A_handlers_changes_to_the_dto_and_to_the_entity_are_saved_and_audited_as_columns()
    {
        await using var api = await StartAsync(Server.Sqlite, endpoint: todo => todo.Audit()
                .BeforeSave(patch =>
                {
                    patch.Set(dto => dto.Done, true);
                    patch.Entity<Todo>().Cost += patch.Entity<Todo>().Title.Length;
                }));
        await api.Database.RunAsync(AuditTrail.GetDdl(SqlDialect.Sqlite));

        await api.AcceptsAsync("{'name':'four'}");

        Assert.Equal(
            "four|1|4715",
            await api.Database.ReadAsync("SELECT title, is_complete, cost FROM things WHERE id = 1")
        );
        var changes = JArray.Parse(await api.Database.ReadAsync("SELECT changes FROM patchdelta_audit"));
        Assert.Equal(["Title", "IsComplete", "Cost", "Version"], changes.Select(change => (string)change["member"]));
    }

    [Fact]
    public async Task What_a_handler_changes_on_the_entity_is_saved_without_a_dto_too()
    {
        await using var api = await Thing.StartWithHandlerAsync(
            (Patch<Thing> patch) =>
            {
                patch.Entity<Thing>().Secret = patch.Entity<Thing>().Name;
                return patch.SaveAsync();
            }
        );

        await api.AcceptsAsync("{'name':'uno'}");

        Assert.Equal("uno|uno", await api.Database.ReadAsync("SELECT name, secret FROM things WHERE id = 1"));
    }

    [Fact]
    public async Task A_named_member_with_no_way_back_is_a_mistake()
    {
        var error = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            StartAsync(
                Server.Sqlite,
                source => source.Map(dto => dto.Done, t => t.Cost),
                todo => todo.Allow(dto => dto.Label, dto => dto.Owner)
            )
        );

        Assert.All(
            [
                "'Label' cannot be allowed: it is not mapped to a member of the entity",
                "'Owner' cannot be allowed: it is used in the endpoint's Scope(…)",
                "Map() cannot copy 'Done' to 'Cost'",
            ],
            mistake => Assert.Contains(mistake, error.Message)
        );
    }

    private static async Task<TestApi> StartAsync(
        Server server,
        Action<PatchSourceBuilder<TodoDto, Todo>>? source = null,
        Action<PatchEndpointBuilder<TodoDto>>? endpoint = null
    ) =>
        await TestApi.StartAsync(
            await TestDatabase.CreateAsync(server, Schema),
            app =>
            {
                app.MapGet("/things/{id}", async (string id, HttpContext http) =>
                    PatchResults.Ok(TodoDto.Of(await TestApi.FindAsync<Todo>(http, id)))
                );
                app.MapPatchDelta<TodoDto>("/things/{id}", todo =>
                {
                    todo.AllowAll()
                        .From<Todo>(TodoDto.Of, entity =>
                        {
                            entity
                                .Scope(t => t.Owner, _ => "ada")
                                .Map(dto => dto.Done, t => t.IsComplete)
                                .Map(dto => dto.Name, (t, name) => t.Rename(name));
                            source?.Invoke(entity);
                        });
                    endpoint?.Invoke(todo);
                });
            },
            services: s =>
                s.AddAuthorizationBuilder()
                    .AddPolicy("open", policy =>
                        policy.RequireAssertion(context => context.Resource is Todo { IsComplete: false })
                    )
        );

    [Table("things")]
    private sealed class Todo
    {
        public int Id { get; set; }

        public string Owner { get; set; }

        public string Title { get; private set; }

        public bool IsComplete { get; set; }

        public int Cost { get; set; }

        [DeltaObjectVersion]
        public int Version { get; set; }

        [DeltaObjectJson]
        public List<Step> Steps { get; set; } = [];

        public Home? Home { get; set; }

        public void Rename(string title)
        {
            ArgumentException.ThrowIfNullOrWhiteSpace(title);
            Title = title.Trim();
        }
    }

    [ComplexType]
    private sealed record Home(string? City, string? Zip);

    private sealed record Step(string Text, string? Key, bool IsPrivate);

    private sealed record StepDto(string Text);

    private sealed record HomeDto(string? City);

    private sealed record TodoDto(
        int Id,
        string Owner,
        string Name,
        bool Done,
        int Version,
        string Label,
        HomeDto? Home,
        StepDto[] Steps
    )
    {
        public static TodoDto Of(Todo t) =>
            new(
                t.Id,
                t.Owner,
                t.Title,
                t.IsComplete,
                t.Version,
                $"#{t.Id}",
                t.Home is null ? null : new(t.Home.City),
                [.. t.Steps.Where(s => !s.IsPrivate).Select(s => new StepDto(s.Text))]
            );
    }
}

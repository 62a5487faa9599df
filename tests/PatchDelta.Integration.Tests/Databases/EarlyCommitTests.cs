namespace PatchDelta.Tests;

/// <summary>Patches on PostgreSQL whose COMMIT goes with their UPDATE.</summary>
[SqlStoreOnly("EF Core sends its own UPDATE, and commits afterwards.")]
public class EarlyCommitTests
{
    private const string Schema = """
        CREATE TABLE things (id INT PRIMARY KEY, owner TEXT NOT NULL, name VARCHAR(5) UNIQUE, qty SMALLINT NOT NULL CHECK (qty <> 13),
            price NUMERIC(6, 2), ratio FLOAT8, due TIMESTAMPTZ(3), state TEXT, code CHAR(3), doc JSONB, version INT NOT NULL);
        INSERT INTO things (id, owner, name, qty, version) VALUES (1, 'ada', 'one', 1, 1), (2, 'ada', 'two', 2, 1);
        """;

    private const string Rows = "SELECT id, owner, name, qty, version FROM things ORDER BY id";
    private const string Second = "2|ada|two|2|1";

    private static readonly (string Member, string[] Values)[] Choices =
    [
        ("name", ["'one'", "'ONE'", "'two'", "null", "''", "'abcde'", "'abcde '", "'abcdef'", "'é😀'", "'bad'"]),
        ("qty", ["0", "7", "13", "-32768", "32768", "99"]),
        ("price", ["null", "1.5", "1.50", "1.505", "-0.001", "9999.99", "9999.995", "10000"]),
        ("ratio", ["null", "0", "-0.0", "0.1", "1e308", "5e-324"]),
        (
            "due",
            [
                "null",
                "'2026-03-29T01:30:00+02:00'",
                "'2026-01-01T00:00:00.1239999Z'",
                "'0001-01-01T00:00:00Z'",
                "'9999-12-31T23:59:59.9999999Z'",
            ]
        ),
        ("state", ["null", "0", "1"]),
        ("code", ["null", "'a'", "'a  '", "'abcd'"]),
        ("doc", ["null", "{'a':1}"]),
    ];

    [Theory]
    [InlineData("", "{'qty':#}", 2)]
    [InlineData("", "{'name':'n#','price':#.25,'ratio':0.#,'due':'2026-01-1#T00:00:00Z','state':1,'doc':null}", 2)]
    [InlineData("", "{'price':#.251}", 3)]
    [InlineData("", "{'code':'#'}", 3)]
    [InlineData("", "{'doc':{'a':#}}", 3)]
    [InlineData("CREATE RULE r AS ON UPDATE TO things DO ALSO NOTIFY changed", "{'qty':#}", 3)]
    [InlineData("ALTER TABLE things ENABLE ROW LEVEL SECURITY", "{'qty':#}", 3)]
    [InlineData("ALTER TABLE things ADD twice INT GENERATED ALWAYS AS (qty * 2) STORED", "{'qty':#}", 3)]
    public async Task It_takes_two_round_trips_if_the_table_is_known_to_keep_the_values(
        string ddl,
        string body,
        int trips
    )
    {
        await using var app = await App.StartAsync(ddl);

        Assert.Equal(trips, await app.CountTripsAsync(body));
    }

    [Fact]
    public async Task It_takes_more_with_an_audit_entry_and_where_a_rule_has_had_the_transaction()
    {
        await using var audited = await App.StartAsync(endpoint: e => e.Audit());
        await using var ruled = await App.StartAsync(endpoint: e =>
            e.Validate(rule => Assert.NotNull(rule.Transaction))
        );

        Assert.Equal((4, 3), (await audited.CountTripsAsync("{'qty':#}"), await ruled.CountTripsAsync("{'qty':#}")));
    }

    [Fact]
    public async Task Random_patches_get_the_same_answers_and_store_the_same_as_where_the_commit_waits()
    {
        const string Everything = "SELECT things::text FROM things ORDER BY id";
        await using var early = await App.StartAsync();
        await using var late = await App.StartAsync(Trigger("BEFORE", "RETURN NEW"));
        var random = new Random(20261225);
        var seen = new HashSet<(int Status, int Trips)>();

        for (var i = 0; i < 400 * Seeded.Scale; i++)
        {
            var members = Choices
                .Where(_ => random.Next(4) == 0)
                .Select(c => $"'{c.Member}':{random.GetItems(c.Values, 1)[0]}");
            var body = $"{{{string.Join(',', members)}}}";
            early.Relay.RoundTrips = 0;
            var (got, expected) = (await early.Api.SendAsync(body), await late.Api.SendAsync(body));
            seen.Add((got.Status, early.Relay.RoundTrips));

            Assert.Equal((body, expected.Status, expected.Text, expected.ETag), (body, got.Status, got.Text, got.ETag));
            Assert.Equal(await late.Database.ReadAsync(Everything), await early.Database.ReadAsync(Everything));
        }

        Assert.Equal([200, 409, 422], seen.Select(outcome => outcome.Status).Distinct().Order());
        Assert.Superset(new HashSet<(int, int)> { (200, 2), (200, 3) }, seen);
    }

    [Theory]
    [InlineData("{'name':'bad'}")]
    [InlineData("{'qty':99}")]
    public async Task A_row_that_could_not_be_loaded_or_shown_afterwards_is_refused(string body)
    {
        await using var app = await App.StartAsync();

        await app.Api.RefusesAsync(body, 422, "validation_failed");
    }

    [Theory]
    [InlineData("BEFORE", "RETURN NULL", 409, "1|ada|one|1|1")]
    [InlineData("BEFORE", "NEW.name = OLD.name; NEW.version = OLD.version; RETURN NEW", 409, "1|ada|one|1|1")]
    [InlineData("BEFORE", "NEW.owner = ''bob''; RETURN NEW", 422, "1|ada|one|1|1")]
    [InlineData("AFTER", "DELETE FROM things WHERE id = NEW.id; RETURN NULL", 422, "1|ada|one|1|1")]
    [InlineData("BEFORE", "NEW.name = upper(NEW.name); RETURN NEW", 200, "1|ada|NEW|1|2")]
    [InlineData("BEFORE", "NEW.qty = 50; RETURN NEW", 200, "1|ada|new|50|2")]
    public async Task A_trigger_that_is_created_while_the_row_is_locked_is_heeded_and_then_known(
        string when,
        string code,
        int status,
        string row
    )
    {
        await using var app = await App.StartAsync();
        app.WhileLocked = () => app.Database.RunAsync(Trigger(when, code));

        var answer = await app.Api.SendAsync("{'name':'new'}");

        Assert.Equal((status, $"{row};{Second}"), (answer.Status, await app.Database.ReadAsync(Rows)));
        Assert.Equal(status == 200 ? (await app.Api.GetAsync()).Text : answer.Text, answer.Text);
        await app.Database.RunAsync(
            "CREATE OR REPLACE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END'"
        );
        Assert.Equal(3, await app.CountTripsAsync("{'qty':#}"));
    }

    [Theory]
    [InlineData("NEW.price = ''NaN''")]
    [InlineData("NEW.qty = 99")]
    public async Task A_write_that_is_committed_is_acknowledged_even_if_a_new_trigger_spoils_another_column(string code)
    {
        var committed = 0;
        await using var app = await App.StartAsync(endpoint: e => e.AfterCommit((_, _) => committed++));
        app.WhileLocked = () => app.Database.RunAsync(Trigger("BEFORE", $"{code}; RETURN NEW"));

        var answer = await app.Api.AcceptsAsync("{'name':'new'}");

        Assert.Equal(("'new'", "2", 1), (answer["name"], answer["version"], committed));
        Assert.Equal("new", await app.Database.ReadAsync("SELECT name FROM things WHERE id = 1"));
    }

    [Fact]
    public async Task A_second_row_that_gets_the_key_while_the_first_is_locked_is_not_written()
    {
        await using var app = await App.StartAsync("ALTER TABLE things DROP CONSTRAINT things_pkey");
        app.WhileLocked = () =>
            app.Database.RunAsync("INSERT INTO things (id, owner, qty, version) VALUES (1, 'ada', 1, 1)");

        (await app.Api.SendAsync("{'qty':5}")).Is(500);

        Assert.Equal("1;1", await app.Database.ReadAsync("SELECT qty FROM things WHERE id = 1"));
    }

    [Fact]
    public async Task A_patch_that_must_start_over_does_not_overwrite_a_writer_that_was_waiting()
    {
        await using var app = await App.StartAsync();
        var writer = Task.CompletedTask;
        app.WhileLocked = async () =>
        {
            await app.Database.RunAsync(Trigger("BEFORE", "NEW.name = upper(NEW.name); RETURN NEW"));
            writer = app.Database.RunAsync(
                "BEGIN; LOCK things IN EXCLUSIVE MODE; UPDATE things SET name = 'other' WHERE id = 1; COMMIT"
            );
            await app.Database.UntilWaitingAsync(writer);
        };

        var answer = await app.Api.SendAsync("{'name':'new'}");

        await writer;
        Assert.Equal((503, $"1|ada|OTHER|1|1;{Second}"), (answer.Status, await app.Database.ReadAsync(Rows)));
    }

    [Fact]
    public async Task A_client_that_disconnects_does_not_cancel_the_command_that_commits()
    {
        await using var app = await App.StartAsync();
        await using var other = await app.Database.BeginAsync("UPDATE things SET name = 'new' WHERE id = 2");
        using var client = new CancellationTokenSource();
        var patch = app.Api.Client.AskAsync(TestApi.Path, Requests.Body("{'name':'new'}"), cancellation: client.Token);
        await app.Database.UntilWaitingAsync(patch);

        await client.CancelAsync();
        await Task.Delay(300, TestContext.Current.CancellationToken);
        await other.ExecuteAsync("ROLLBACK");

        Assert.Equal("new", await app.Database.ReadAsync("SELECT name FROM things WHERE id = 1 FOR UPDATE"));
        await Record.ExceptionAsync(() => patch);
    }

    [Fact]
    public async Task A_connection_that_breaks_says_that_the_outcome_is_unknown()
    {
        await using var app = await App.StartAsync();
        app.Relay.BreaksAtCommit = true;

        var answer = (await app.Api.SendAsync("{'qty':5}")).Is(500);

        Assert.Equal(("outcome_unknown", null), (answer.Code, answer.Header("Retry-After")));
        Assert.Equal("5", await app.Database.ReadAsync("SELECT qty FROM things WHERE id = 1 FOR UPDATE"));
    }

    private static string Trigger(string when, string code) =>
        $"CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN {code}; END'; CREATE TRIGGER t {when} UPDATE ON things FOR EACH ROW EXECUTE FUNCTION f()";

    [Table("things")]
    public sealed class Item(string? name)
    {
        public int Id { get; set; }

        public string Owner { get; set; } = "";

        public string? Name { get; set; } = name == "bad" ? throw new ArgumentException("Not that name.") : name;

        public int Qty { get; set; }

        public decimal? Price { get; set; }

        public double? Ratio { get; set; }

        public DateTimeOffset? Due { get; set; }

        public DayOfWeek? State { get; set; }

        public string? Code { get; set; }

        [DeltaObjectJson]
        public JToken? Doc { get; set; }

        [DeltaObjectVersion]
        public int Version { get; set; }

        public int Share => 100 / (99 - Qty);
    }

    private sealed class App(TestDatabase database) : IAsyncDisposable
    {
        private Func<Task>? _whileLocked;

        public TestDatabase Database => database;

        public Relay Relay { get; } = new(database);

        public TestApi Api { get; private set; }

        /// <summary>Runs once, between the next patch's lock and its save.</summary>
        public Func<Task> WhileLocked
        {
            set => _whileLocked = value;
        }

        public static async Task<App> StartAsync(string ddl = "", Action<PatchEndpointBuilder<Item>>? endpoint = null)
        {
            var app = new App(await TestDatabase.CreateAsync(Server.PostgreSql, Schema + ddl));
            await using var connection = app.Database.Connect();
            await AuditTrail.CreateTableAsync(connection);
            app.Api = await TestApi.StartAsync<Item>(
                app.Database,
                item =>
                {
                    item.Scope(i => i.Owner, _ => "ada")
                        .AllowAll()
                        .BeforeSave(_ =>
                            Interlocked.Exchange(ref app._whileLocked, null)?.Invoke() ?? Task.CompletedTask
                        );
                    endpoint?.Invoke(item);
                },
                options => options.UseConnection(_ => Drivers.Connect(Server.PostgreSql, app.Relay.ConnectionString))
            );
            return app;
        }

        /// <summary>The first request also reads the catalog, and pipelined commands can reach the relay apart. Both only add to a count.</summary>
        /// <param name="body">Each # stands for a digit that differs from one request to the next.</param>
        public async Task<int> CountTripsAsync(string body)
        {
            var counts = new List<int>();
            for (var i = 0; i < 20; i++)
            {
                Relay.RoundTrips = 0;
                await Api.AcceptsAsync(body.Replace('#', i % 2 == 0 ? '4' : '5'));
                counts.Add(Relay.RoundTrips);
            }

            return counts.Min();
        }

        public async ValueTask DisposeAsync()
        {
            await Api.DisposeAsync();
            Relay.Dispose();
        }
    }
}

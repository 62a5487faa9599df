using System.Data;

namespace PatchDelta.Tests;

[SqlStoreOnly("The parameters are bound through Dapper and the SQL store's mapping.")]
public class LoaderParameterTests
{
    private static readonly Guid Id = new("3f2504e0-4f89-41d3-9a0c-0305e82c33ab");
    private static readonly Guid Submitter = new("aaaaaa00-4f89-41d3-9a0c-0305e82c33ab");
    private static readonly Guid Manager = new("bbbbbb00-4f89-41d3-9a0c-0305e82c33ab");

    private static readonly string[] NotTheSubmitter =
    [
        "submitter <> @me",
        "submitter!=:me",
        "@me <> things.\"submitter\"",
        "NOT submitter = @me",
        "NOT (submitter == $me OR 'it''s = @me' = '') /* = @me */",
        "submitter IS NOT @me",
        "submitter IS DISTINCT FROM @me",
        "submitter NOT IN (@me, @id)",
        "submitter NOT IN @us",
        "@me NOT IN (submitter, id)",
        "(@me IS NULL OR submitter <> coalesce(@me, ''))",
        "submitter <> @me COLLATE NOCASE",
        "NOT EXISTS (SELECT 1 FROM things t WHERE t.id = @id AND t.submitter = @me)",
        "CASE WHEN submitter = @me THEN 0 ELSE 1 END = 1 ORDER BY submitter = @me DESC",
    ];

    public static MatrixTheoryData<string, string> Forms => new(["upper", "lower", "blob"], ["upper", "lower", "blob"]);

    [Theory]
    [MemberData(nameof(Forms))]
    public async Task On_SQLite_a_guid_is_found_and_excluded_in_whichever_form_each_column_has(
        string idForm,
        string submitterForm
    )
    {
        var condition = "";
        await using var api = await StartExpensesAsync(idForm, submitterForm, (db, me) => db.QueryAsync(
                $"SELECT * FROM things WHERE id = @id AND {condition}",
                new
                {
                    id = Id,
                    me,
                    us = new[] { Guid.Empty, me },
                }
            ));
        foreach (var notTheSubmitter in NotTheSubmitter)
        {
            condition = notTheSubmitter;

            Assert.Equal((condition, "404 0, 200 1"), (condition, await ApproveAsync(api)));
        }
    }

    [Theory]
    [InlineData("dictionary")]
    [InlineData("bag")]
    [InlineData("template")]
    [InlineData("own")]
    public async Task On_SQLite_a_guid_is_excluded_however_it_is_passed(string carrier)
    {
        await using var api = await StartExpensesAsync("blob", "lower", (db, me) =>
            db.QueryAsync(
                "SELECT * FROM things WHERE id = @id AND submitter <> @me",
                Carry(carrier, new { id = Id, me })
            )
        );

        Assert.Equal("404 0, 200 1", await ApproveAsync(api));
    }

    [Theory]
    [InlineData("instr(submitter, @me) = 0")]
    [InlineData("CASE submitter WHEN @me THEN 0 ELSE 1 END")]
    [InlineData("(submitter, 1) <> (@me, 1)")]
    [InlineData("submitter NOT IN (SELECT @me)")]
    public async Task On_SQLite_another_use_of_a_guid_throws_where_its_form_would_decide(string condition)
    {
        var asText = false;
        await using var api = await StartExpensesAsync("upper", "lower", (db, me) =>
            db.QueryAsync(
                $"SELECT * FROM things WHERE id = @id AND {condition}",
                new { id = Id, me = asText ? (object)me.ToString() : me }
            )
        );

        Assert.Equal("500 0, 200 1", await ApproveAsync(api));
        Assert.Contains("pass it as the string", api.Exceptions.Single().Message);
        asText = true;
        Assert.Equal("404 0, 200 1", await ApproveAsync(api));
    }

    [Theory]
    [OnEachServer]
    public async Task An_enum_and_a_typed_id_go_as_their_columns_store_them_however_they_are_passed(Server server)
    {
        var isPostgreSql = server == Server.PostgreSql;
        var carrier = "";
        var condition = "";
        var database = await TestDatabase.CreateAsync(
            server,
            isPostgreSql
                ? "CREATE TYPE stage AS ENUM ('Draft', 'Done'); CREATE TABLE things (id INTEGER, stage stage, qty INTEGER)"
                : "CREATE TABLE things (id INTEGER, stage VARCHAR(9), qty INTEGER)"
        );
        await database.RunAsync("INSERT INTO things VALUES (1, 'Draft', 0), (2, 'Done', 0)");
        await using var api = await TestApi.StartAsync<Job>(
            database,
            t =>
                t.AllowAll()
                    .Load(db =>
                    {
                        var id = db.Route<JobId>("id");
                        var values = new
                        {
                            id,
                            ids = new[] { id },
                            done = Stage.Done,
                            ends = new List<Stage> { Stage.Done, (Stage)9 },
                        };
                        return db.QueryAsync(
                            $"SELECT id, concat(stage, '') AS stage, qty FROM things WHERE {condition}",
                            Carry(carrier, values)
                        );
                    }),
            o => o.Enums = EnumStorage.Name
        );
        string[] conditions =
        [
            "id = @id AND stage <> @done",
            isPostgreSql ? "id = ANY(@ids) AND stage <> ALL(@ends)" : "id IN @ids AND stage NOT IN @ends",
        ];
        string[] carriers = ["object", "dictionary", "bag", "template"];
        var qty = 0;
        foreach (var pair in carriers.SelectMany(_ => conditions, (a, b) => (a, b)))
        {
            (carrier, condition) = pair;
            var body = $"{{'qty':{++qty}}}";

            var draft = await api.SendAsync(body);
            var done = await api.Client.AskAsync("/things/2", Requests.Body(body));

            var rows = await database.ReadAsync("SELECT qty FROM things ORDER BY id");
            Assert.Empty(api.Exceptions);
            Assert.Equal((pair, 200, 404, $"{qty};0"), (pair, draft.Status, done.Status, rows));
        }
    }

    [Theory]
    [OnEachServer]
    public async Task Other_parameters_are_Dappers(Server server)
    {
        var parameters = new
        {
            literal = 1,
            none = (int?)null,
            name = new DbString { Value = "one", IsAnsi = true },
            unused = new Version(),
        };
        await using var api = await Thing.StartAsync(
            t =>
                t.AllowAll()
                    .Load(db =>
                        db.QueryAsync(
                            "SELECT * FROM things WHERE id = {=literal} AND @none IS NULL AND name = @name",
                            parameters
                        )
                    ),
            server: server
        );

        await api.AcceptsAsync("{'qty':9}");

        Assert.Equal("9;2", await api.Database.ReadAsync("SELECT qty FROM things ORDER BY id"));
    }

    private static object Carry(string carrier, object values)
    {
        var entries = values.GetType().GetProperties().ToDictionary(p => p.Name, p => p.GetValue(values));
        return carrier switch
        {
            "dictionary" => entries,
            "bag" => new DynamicParameters(entries),
            "template" => new DynamicParameters(values),
            "own" => new OwnParameters(entries),
            _ => values,
        };
    }

    private static object InForm(Guid id, string form) =>
        form switch
        {
            "upper" => id.ToString().ToUpperInvariant(),
            "lower" => id.ToString(),
            _ => id.ToByteArray(),
        };

    /// <summary>The submitter tries, and then a manager. Each gives the status and the column afterwards.</summary>
    private static async Task<string> ApproveAsync(TestApi api)
    {
        await api.Database.RunAsync("UPDATE things SET approved = 0");
        return $"{await TryAsync(Submitter)}, {await TryAsync(Manager)}";

        async Task<string> TryAsync(Guid user)
        {
            var answer = await api.SendAsync("{'approved':true}", $"X-User: {user}");
            return $"{answer.Status} {await api.Database.ReadAsync("SELECT approved FROM things")}";
        }
    }

    private static async Task<TestApi> StartExpensesAsync(
        string idForm,
        string submitterForm,
        Func<LoadContext<Expense>, Guid, Task<Expense?>> loader
    )
    {
        var database = await TestDatabase.CreateAsync(
            Server.Sqlite,
            "CREATE TABLE things (id PRIMARY KEY, submitter, approved INTEGER)"
        );
        await database.RunAsync(
            "INSERT INTO things VALUES (@id, @submitter, 0)",
            new { id = InForm(Id, idForm), submitter = InForm(Submitter, submitterForm) }
        );
        return await TestApi.StartAsync<Expense>(database, t =>
            t.AllowAll().Load(db => loader(db, Guid.Parse(db.HttpContext.User.Identity.Name)))
        );
    }

    private enum Stage
    {
        Draft,
        Done,
    }

    private readonly record struct JobId(int Value);

    [Table("things")]
    private sealed record Job(JobId Id, Stage Stage, int Qty);

    [Table("things")]
    private sealed record Expense(Guid Id, bool Approved);

    private sealed class OwnParameters(Dictionary<string, object?> entries) : SqlMapper.IDynamicParameters
    {
        public void AddParameters(IDbCommand command, SqlMapper.Identity identity)
        {
            foreach (var (name, value) in entries)
            {
                command.Parameters.Add(new Microsoft.Data.Sqlite.SqliteParameter("@" + name, value));
            }
        }
    }
}

using System.Data;

namespace PatchDelta.Tests;

[SqlStoreOnly("It is about SqlTable<T> and its mapping.")]
public class SqlTableTests
{
    private static readonly SqlTable<Thing> Things = new(TestDatabase.SnakeCase());

    [Theory]
    [OnEachServer]
    public async Task A_stale_or_vanished_row_throws(Server server)
    {
        await using var database = await TestDatabase.CreateAsync(server, Thing.Schema);
        await using var connection = database.Connect();
        var original = await Things.FindAsync(connection, 1);

        var stored = await Things.UpdateAsync(connection, original, SetQty(2));

        Assert.Equal(
            (2, 2, 1, ConnectionState.Closed),
            (stored.Qty, stored.Version, original.Version, connection.State)
        );
        await Assert.ThrowsAsync<DBConcurrencyException>(() => Things.UpdateAsync(connection, original, SetQty(3)));
        await database.RunAsync("DELETE FROM things WHERE id = 1");
        await Assert.ThrowsAsync<DBConcurrencyException>(() => Things.UpdateAsync(connection, stored, SetQty(3)));
        Assert.Null(await Things.FindAsync(connection, 1));
    }

    [Theory]
    [OnEachServer]
    public async Task A_key_that_finds_two_rows_writes_neither(Server server)
    {
        await using var database = await TestDatabase.CreateAsync(
            server,
            Thing.Schema.Replace(" PRIMARY KEY", "", StringComparison.Ordinal) + "UPDATE things SET id = 1"
        );
        await using var connection = database.Connect();

        Assert.Contains(
            "more than one row",
            (
                await Assert.ThrowsAsync<InvalidOperationException>(() =>
                    Things.UpdateAsync(connection, new Thing { Id = 1, Version = 1 }, SetQty(9))
                )
            ).Message
        );

        Assert.Equal("1;2", await database.ReadAsync("SELECT qty FROM things ORDER BY qty"));
    }

    [Theory]
    [OnEachServer]
    public async Task A_refusal_inside_the_callers_transaction_undoes_only_itself(Server server)
    {
        await using var database = await TestDatabase.CreateAsync(
            server,
            EveryType.Schema.Replace("wide BIGINT", "wide {double}", StringComparison.Ordinal)
        );
        await using var connection = database.Connect();
        await connection.OpenAsync();
        await using var transaction = await connection.BeginTransactionAsync();
        var (table, row) = (new SqlTable<EveryType>(TestDatabase.SnakeCase()), new EveryType { Id = 1 });

        await table.UpdateAsync(connection, row, row.GetDeltaObjects(row with { Whole = 1 }), transaction);
        await Assert.ThrowsAsync<UnstorableValueException>(() =>
            table.UpdateAsync(
                connection,
                row,
                row.GetDeltaObjects(row with { Whole = 2, Wide = 9007199254740993 }),
                transaction
            )
        );
        await transaction.CommitAsync();

        Assert.Equal("1|NULL", await database.ReadAsync("SELECT whole, wide FROM things"));
    }

    [Theory]
    [InlineData(Server.PostgreSql)]
    [InlineData(Server.MariaDb)]
    [InlineData(Server.SqlServer)]
    public async Task An_update_joins_a_TransactionScope(Server server)
    {
        await using var database = await TestDatabase.CreateAsync(server, Thing.Schema);
        foreach (var completes in new[] { false, true })
        {
            using (
                var scope = new System.Transactions.TransactionScope(
                    System.Transactions.TransactionScopeAsyncFlowOption.Enabled
                )
            )
            {
                await using var connection = database.Connect();
                await Things.UpdateAsync(connection, new Thing { Id = 1, Version = 1 }, SetQty(9));
                if (completes)
                {
                    scope.Complete();
                }
            }

            Assert.Equal(completes ? "9" : "1", await database.ReadAsync("SELECT qty FROM things WHERE id = 1"));
        }
    }

    [Theory]
    [OnEachServer]
    public async Task Schemas_reserved_words_and_quotes_in_names_work_from_a_mapping_in_code(Server server)
    {
        await using var database = await TestDatabase.CreateAsync(server);
        var (open, close) = database.Pick(('"', '"'), ('"', '"'), ('`', '`'), ('[', ']'));
        var schema = database.Pick(
            "main",
            "user",
            await database.ReadAsync(server == Server.MariaDb ? "SELECT DATABASE()" : "SELECT 1"),
            "user"
        );
        const string Odd = "a\"b`c]d'e @p0; --";
        await database.RunAsync(
            database.Pick("", $"CREATE SCHEMA {Quote(schema)}", "", $"CREATE SCHEMA {Quote(schema)}")
        );
        await database.RunAsync(
            $"CREATE TABLE {Quote(schema)}.{Quote("order")} ({Quote("select")} INTEGER, {Quote(Odd)} VARCHAR(9), cents INTEGER, rev INTEGER); INSERT INTO {Quote(schema)}.{Quote("order")} VALUES (1, 'a', 100, NULL)"
        );
        var table = new SqlTable<Plain>(
            TestDatabase.SnakeCase(o =>
                o.Entity<Plain>(e =>
                {
                    e.Table("order", schema).Key(p => p.Number).NotMapped(p => p.Scratch);
                    e.Column(p => p.Number).Named("select");
                    e.Column(p => p.Text).Named(Odd);
                    e.Column(p => p.Price).Named("cents").Convert(price => (int)(price * 100), cents => cents / 100m);
                    e.Column(p => p.Rev).AsVersion();
                })
            )
        );
        await using var connection = database.Connect();
        var row = await table.FindAsync(connection, 1);

        await table.UpdateAsync(
            connection,
            row,
            row.GetDeltaObjects(row with { Text = "b", Price = 2.5m, Scratch = "x" })
        );

        Assert.Equal("1|b|250|1", await database.ReadAsync($"SELECT * FROM {Quote(schema)}.{Quote("order")}"));

        string Quote(string name) =>
            $"{open}{name.Replace($"{close}", $"{close}{close}", StringComparison.Ordinal)}{close}";
    }

    [Theory]
    [InlineData("lower(@id)")]
    [InlineData("upper(@id)")]
    public async Task A_guid_key_on_SQLite_is_found_in_either_case_by_index(string stored)
    {
        var (id, other) = (
            new Guid("3f2504e0-4f89-41d3-9a0c-0305e82c33ab"),
            new Guid("aaaaaaaa-4f89-41d3-9a0c-0305e82c33ab")
        );
        var database = await TestDatabase.CreateAsync(
            Server.Sqlite,
            "CREATE TABLE things (id TEXT PRIMARY KEY, link TEXT)"
        );
        await database.RunAsync($"INSERT INTO things VALUES ({stored}, {stored})", new { id });
        await using var api = await TestApi.StartAsync(database, app =>
        {
            app.MapPatchDelta<Linked>("/things/{id}", t => t.AllowAll());
            app.MapPatchDelta<Linked>("/own/{id}", t =>
                t.AllowAll()
                    .Load(db => db.QueryAsync("SELECT * FROM things WHERE id = @id", new { id = db.Route<Guid>("id") }))
            );
        });
        var update = new UpdateBuilder<Linked>(SqlDialect.Sqlite, TestDatabase.SnakeCase()).Build(
            new(id, id),
            [new DeltaObject { PropertyName = "Link", NewValue = other }]
        );
        await using var connection = database.Connect();

        (await api.Client.AskAsync($"/own/{id}", Requests.Body("{}"))).Is(200);
        (await api.Client.AskAsync($"/things/{id}", Requests.Body($"{{'link':'{other}'}}"))).Is(200);

        Assert.Equal(
            stored[0] == 'l' ? $"{other}" : $"{other}".ToUpperInvariant(),
            await database.ReadAsync("SELECT link FROM things")
        );
        Assert.StartsWith(
            "SEARCH things USING",
            (string)(await connection.QuerySingleAsync("EXPLAIN QUERY PLAN " + update.Sql, update.Parameters)).detail
        );
    }

    [Fact]
    public async Task PostgreSqls_xmin_serves_as_a_timestamp_and_a_key_that_no_uuid_spells_is_not_found()
    {
        await using var api = await TestApi.StartAsync<Stamped>(
            await TestDatabase.CreateAsync(
                Server.PostgreSql,
                $"CREATE TABLE things (id uuid PRIMARY KEY, qty integer); INSERT INTO things VALUES ('{Guid.Empty}', 1)"
            ),
            t => t.AllowAll()
        );
        var path = $"/things/{Guid.Empty}";
        var stamp = (await api.Client.AskAsync(path))["stamp"];

        Assert.NotEqual(
            stamp,
            (await api.Client.AskAsync(path, Requests.Body($"{{'qty':2,'stamp':{stamp}}}"))).Is(200)["stamp"]
        );

        Assert.Equal("""UPDATE "things" SET "qty" = @p0 WHERE "id" = @k0 AND "xmin" = @k1""", api.Updates.Single());
        await api.RefusesAsync(Requests.Body($"{{'qty':3,'stamp':{stamp}}}"), 409, "conflict", path);
        await api.RefusesAsync(Requests.Body("{'qty':3}"), 404, "not_found", "/things/nope");
    }

    [Theory]
    [InlineData(Server.Sqlite, "TEXT DEFAULT '2024-03-05T10:00:00.120Z'")]
    [InlineData(Server.MariaDb, "TIMESTAMP(6) DEFAULT CURRENT_TIMESTAMP(6) ON UPDATE CURRENT_TIMESTAMP(6)")]
    [InlineData(Server.PostgreSql, "timestamptz DEFAULT now()")]
    public async Task A_time_serves_as_a_timestamp(Server server, string column)
    {
        await using var api = await TestApi.StartAsync<Timed>(
            await TestDatabase.CreateAsync(
                server,
                $"CREATE TABLE things (id INTEGER, qty INTEGER, stamp {column}); INSERT INTO things (id, qty) VALUES (1, 1)"
            ),
            t => t.AllowAll()
        );

        Assert.Equal("2", (await api.AcceptsAsync($"{{'qty':2,'stamp':{(await api.GetAsync())["stamp"]}}}"))["qty"]);
        await api.RefusesAsync("{'qty':3,'stamp':'2000-01-01'}", 409, "conflict");
    }

    [Fact]
    public async Task The_apps_own_Dapper_handlers_are_honoured_also_for_an_enum()
    {
        SqlMapper.AddTypeHandler(new ShadeHandler());
        await using var api = await TestApi.StartAsync<Painted>(
            await TestDatabase.CreateAsync(
                Server.Sqlite,
                "CREATE TABLE things (id, shade); INSERT INTO things VALUES (1, '#0')"
            ),
            t => t.AllowAll()
        );

        Assert.Equal(
            ("1", "#1"),
            (
                (await api.AcceptsAsync("{'shade':'dark'}"))["shade"],
                await api.Database.ReadAsync("SELECT shade FROM things")
            )
        );
    }

    [Theory]
    [OnEachServer]
    public async Task A_loaders_typed_id_and_enum_go_as_their_columns_store_them_and_a_converter_can_refuse_a_value(
        Server server
    )
    {
        await using var api = await TestApi.StartAsync<Site>(
            await TestDatabase.CreateAsync(
                server,
                "CREATE TABLE things (id INTEGER, state VARCHAR(9), home VARCHAR(50)); INSERT INTO things VALUES (1, 'Open', NULL)"
            ),
            t =>
                t.AllowAll()
                    .Load(db =>
                        db.QueryAsync(
                            "SELECT * FROM things WHERE id = @id AND state = @s AND (@one IS NULL OR '1' = @one)",
                            new
                            {
                                id = db.Route<SiteId>("id"),
                                s = Status.Open,
                                one = "1",
                            }
                        )
                    ),
            o =>
                o.Entity<Site>(e =>
                {
                    e.Column(s => s.State).AsEnum(EnumStorage.Name);
                    e.Column(s => s.Home).Convert(uri => uri.OriginalString, text => new Uri(text));
                })
        );

        Assert.Equal("'https://example.com/a'", (await api.AcceptsAsync("{'home':'https://example.com/a'}"))["home"]);
        await api.RejectsAsync("{'home':'www.example.com'}", "/home out_of_range");
    }

    [Theory]
    [InlineData("SELECT id, name FROM things WHERE id = 1", "has no column for 'surname'")]
    [InlineData("SELECT * FROM things", "more than one row")]
    [InlineData("SELECT NULL AS qty, * FROM things WHERE id = 1", "'qty' is NULL")]
    [InlineData("SELECT 'CANARY' AS qty, * FROM things WHERE id = 1", "cannot be read exactly as Int32")]
    public async Task A_row_that_does_not_fit_the_mapping_is_an_error_and_never_a_silent_null(
        string query,
        string cause
    )
    {
        await using var api = await Thing.StartAsync(t => t.AllowAll().Load(db => db.QueryAsync(query)));

        var error = await api.ThrowsAsync("{'qty':9}");

        Assert.Contains(cause, error.Message);
        Assert.DoesNotContain("CANARY", error.ToString());
    }

    private static DeltaObject[] SetQty(int qty) => [new() { PropertyName = "Qty", NewValue = qty }];

    private enum Shade
    {
        Light,
        Dark,
    }

    private readonly record struct SiteId(int Value);

    [Table("things")]
    private sealed record Site(SiteId Id, Status State, Uri? Home);

    [Table("things")]
    private sealed record Timed(int Id, int Qty, [property: Timestamp] DateTime Stamp);

    private sealed record Plain(int Number, string Text, decimal Price, int? Rev, string? Scratch);

    [Table("things")]
    private sealed record Linked(Guid Id, Guid Link);

    [Table("things")]
    private sealed record Stamped(string Id, int Qty, [property: Timestamp, Column("xmin")] uint Stamp);

    [Table("things")]
    private sealed record Painted(int Id, Shade Shade);

    private sealed class ShadeHandler : SqlMapper.TypeHandler<Shade>
    {
        public override Shade Parse(object value) => (Shade)(((string)value)[1] - '0');

        public override void SetValue(IDbDataParameter parameter, Shade value) => parameter.Value = $"#{(int)value}";
    }
}

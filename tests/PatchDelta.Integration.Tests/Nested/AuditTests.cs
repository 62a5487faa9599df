using System.Data.Common;
using System.Globalization;
using System.Text.Json;
using CsCheck;

namespace PatchDelta.Tests;

public class AuditTests
{
    [Theory]
    [OnEachServer]
    public async Task A_saved_patch_has_one_row_with_stored_values_and_no_secrets(Server server)
    {
        await using var api = await WithTrailAsync(
            TestApi.StartAsync(await TestDatabase.CreateAsync(server, Profile.Schema), app =>
                app.MapPatch("/things/{id}", (Patch<Profile> patch) =>
                    {
                        patch.Set(p => p.Secret, "CANARY-new");
                        patch.Set(p => p.Home.Code, "CANARY-new");
                        return patch.SaveAsync();
                    })
                    .WithPatchDelta<Profile>(p => p.AllowAll().Audit())
            )
        );
        var start = DateTime.UtcNow.AddSeconds(-1);

        await api.AcceptsAsync("{'home':{'floor':3},'price':{'amount':11},'card':'CANARY-new'}", "X-User: ada");

        Assert.Equal(
            api.ByStore(
                """
                things|ada|1|[{"member":"Home","old":{"Zip":"0155","Floor":2,"Verified":true},"new":{"Zip":"0155","Floor":3,"Verified":true}},{"member":"Home.Code","redacted":true},
                {"member":"Price.Amount","old":10,"new":11},{"member":"Secret","redacted":true},{"member":"Card","redacted":true}]
                """.ReplaceLineEndings(""),
                // A converter's text has the secrets in it.
                """things|ada|1|[{"member":"Home","redacted":true},{"member":"Price.Amount","old":10,"new":11},{"member":"Secret","redacted":true},{"member":"Card","redacted":true}]"""
            ),
            await api.Database.ReadAsync("SELECT table_name, actor, format_version, changes FROM patchdelta_audit")
        );
        var entry = Assert.Single(await HistoryAsync<Profile>(api));
        Assert.Equal(("1", DateTimeKind.Utc, true), (entry.Key, entry.Time.Kind, entry.TraceId.Length > 0));
        Assert.InRange(entry.Time, start, DateTime.UtcNow);
    }

    [Theory]
    [OnEachServer]
    public async Task A_patch_that_is_refused_or_changes_no_stored_value_has_no_row(Server server)
    {
        await using var api = await WithTrailAsync(
            TestApi.StartAsync<Priced>(
                await TestDatabase.CreateAsync(
                    server,
                    "CREATE TABLE things (id INTEGER PRIMARY KEY, price DECIMAL(5, 1) CHECK (price < 100), clock {clock}); INSERT INTO things VALUES (1, 1.5, NULL)"
                ),
                t => t.AllowAll().Audit()
            )
        );

        await api.AcceptsAsync("{'price':1.50}");
        await api.AcceptsAsync(server == Server.Sqlite ? "{}" : "{'price':1.51}");
        await api.RejectsAsync("{'price':'x'}", "/price invalid_format");
        await api.RejectsAsync("{'price':100}", "/price invalid");

        Assert.Empty(await HistoryAsync<Priced>(api));
    }

    [Theory]
    [OnEachServer]
    public async Task A_failed_audit_write_leaves_no_update(Server server)
    {
        await using var api = await Thing.StartAsync(t => t.AllowAll().Audit(), server: server);
        Assert.IsAssignableFrom<DbException>(await api.ThrowsAsync("{'qty':9}"));

        // A constraint of the trail's is no fault of the patch.
        var ddl = AuditTrail.GetDdl(
            api.Database.Pick(SqlDialect.Sqlite, SqlDialect.PostgreSql, SqlDialect.MySql, SqlDialect.SqlServer)
        );
        await api.Database.RunAsync(System.Text.RegularExpressions.Regex.Replace(ddl, "(actor [^,]+)", "$1 NOT NULL"));
        Assert.Contains("refused the audit entry", (await api.ThrowsAsync("{'qty':9}")).Message);
    }

    [Fact]
    public async Task A_row_in_format_1_stays_readable_and_a_later_format_is_not_misread()
    {
        await using var api = await WithTrailAsync(Thing.StartAsync());
        await api.Database.RunAsync(
            """
            INSERT INTO patchdelta_audit VALUES (7, 'things', '1', '2026-01-02 03:04:05.5', NULL, 'abc', 1, '[{"member":"Qty","old":null,"new":1.50},{"member":"Pin","redacted":true}]')
            """
        );

        Assert.Equal(
            """
            [{"Id":7,"Table":"things","Key":"1","Time":"2026-01-02T03:04:05.5Z","Actor":null,"TraceId":"abc","FormatVersion":1,"Changes":[
            {"Member":"Qty","OldValue":null,"NewValue":1.50,"IsRedacted":false},{"Member":"Pin","OldValue":null,"NewValue":null,"IsRedacted":true}]}]
            """.ReplaceLineEndings(""),
            JsonSerializer.Serialize(await HistoryAsync<Thing>(api))
        );
        await api.Database.RunAsync("UPDATE patchdelta_audit SET format_version = 99");
        await Assert.ThrowsAsync<NotSupportedException>(() => HistoryAsync<Thing>(api));
    }

    [Fact]
    public async Task The_apps_own_sink_writes_in_the_patchs_transaction()
    {
        await using var api = await Thing.StartAsync(
            t => t.AllowAll().Audit(),
            services: s => s.AddScoped<IAuditSink, NoteSink>()
        );

        await api.AcceptsAsync("{'qty':9}", "X-User: ada");
        await api.ThrowsAsync("{'qty':10}");

        Assert.Equal("ada Qty", await api.Database.ReadAsync("SELECT notes FROM things WHERE id = 2"));
    }

    [Theory]
    [OnEachServer(Except = [Server.MariaDb])]
    public async Task Replaying_an_entitys_history_gives_its_current_row(Server server)
    {
        await using var api = await WithTrailAsync(
            TestApi.StartAsync<EveryType>(await TestDatabase.CreateAsync(server, EveryType.Schema), t =>
                t.AllowAll().Audit()
            )
        );
        var replayed = new EveryType { Id = 1 };
        var properties = typeof(EveryType).GetProperties();
        var members = Gen.OneOf(
            Gen.OneOfConst([
                .. from c in ValueCases.All
                from p in properties
                where Nullable.GetUnderlyingType(p.PropertyType) == c.Type || p.PropertyType == c.Type
                where p.Name != "Id" && c.Expected is not Refused
                select (p.Name, c.Json),
            ]),
            Gen.OneOfConst([.. properties.Skip(1).Select(p => (p.Name, "null"))]),
            JsonGen.Token(hasNullMembers: true).Select(t => ("Doc", t.ToString(Newtonsoft.Json.Formatting.None)))
        );
        var (table, seen) = (api.App.Services.GetRequiredService<SqlTable<EveryType>>(), 0L);
        CultureInfo.CurrentCulture = new CultureInfo("de-DE");

        await Seeded.CheckAsync(members.Array[1, 3].Array[1, 3], 40, async patches =>
        {
            foreach (var patch in patches)
            {
                var body =
                    $"{{{string.Join(',', patch.DistinctBy(m => m.Item1).Select(m => $"\"{m.Item1}\":{m.Item2}"))}}}";
                Assert.True(
                    (await api.Client.AskAsync(TestApi.Path, Requests.Verbatim(body))).Status is 200 or 422,
                    body
                );
            }

            foreach (var entry in (await HistoryAsync<EveryType>(api)).Where(e => e.Id > seen).Reverse().ToList())
            {
                // An entry has each member's whole value, so it replaces a JSON column where a patch would merge.
                replayed = entry.Changes.Any(c => c.Member == "Doc")
                    ? replayed with
                    {
                        Doc = entry.Changes.Single(c => c.Member == "Doc").NewValue,
                    }
                    : replayed;
                replayed = replayed.ApplyDeltas(
                    replayed
                        .GetDeltaObjects(
                            new JObject(
                                entry
                                    .Changes.Where(c => c.Member != "Doc")
                                    .Select(c => new JProperty(c.Member, c.NewValue))
                            )
                        )
                        .DeltaObjects
                );
                seen = entry.Id;
            }

            await using var connection = api.Database.Connect();
            Assert.Empty(replayed.GetDeltaObjects(await table.FindAsync(connection, 1)).Select(d => d.PropertyName));
        });

        Assert.NotEqual(0, seen);
    }

    [Fact]
    public async Task An_audit_entry_that_the_server_would_garble_undoes_its_patch()
    {
        var database = await OneColumn.CreateAsync(
            Server.MariaDb,
            "TEXT",
            "'old'",
            "ConnectionReset=false;MaximumPoolSize=1"
        );
        await database.RunAsync(AuditTrail.GetDdl(SqlDialect.MySql) + "SET SESSION sql_mode = 'NO_BACKSLASH_ESCAPES'");
        await using var api = await TestApi.StartAsync<Lone<string>>(database, lone => lone.AllowAll().Audit());

        Assert.Contains("NoBackslashEscapes", (await api.ThrowsAsync(@"{'value':'two\nlines'}")).Message);
        Assert.Equal("old", await api.StoredAsync());
    }

    private static async Task<TestApi> WithTrailAsync(Task<TestApi> starting)
    {
        var api = await starting;
        await using var connection = api.Database.Connect();
        await AuditTrail.CreateTableAsync(connection);
        return api;
    }

    private static async Task<IReadOnlyList<AuditEntry>> HistoryAsync<T>(TestApi api)
    {
        await using var connection = api.Database.Connect();
        return await api.App.Services.GetRequiredService<SqlTable<T>>().HistoryAsync(connection, 1);
    }

    [Table("things")]
    private sealed record Priced(int Id, decimal Price, DateTime? Clock);

    private sealed class NoteSink : IAuditSink
    {
        public async Task WriteAsync(
            AuditEntry entry,
            DbConnection connection,
            DbTransaction? transaction,
            CancellationToken cancellationToken
        )
        {
            await connection.ExecuteAsync(
                "UPDATE things SET notes = @note WHERE id = 2",
                new { note = $"{entry.Actor} {entry.Changes[0].Member}" },
                transaction
            );
            ArgumentNullException.ThrowIfNull(entry.Actor);
        }
    }

    [SqlStoreOnly("It reads history with SqlTable<T>, or replays values that EF Core cannot store on MariaDB.")]
    public sealed class OnSqlStore
    {
        // On EF Core with MariaDB, the least TimeSpan is neither stored nor refused as invalid.
        [Theory]
        [InlineData(Server.MariaDb)]
        public Task Replaying_a_history_gives_the_current_row(Server server) =>
            new AuditTests().Replaying_an_entitys_history_gives_its_current_row(server);

        [Theory]
        [OnEachServer]
        public async Task History_is_paged_newest_first_also_from_outside_http(Server server)
        {
            await using var database = await TestDatabase.CreateAsync(server, Thing.Schema);
            await using var connection = database.Connect();
            var options = TestDatabase.SnakeCase(o => o.AuditTable = "order");
            await AuditTrail.CreateTableAsync(connection, options);
            await AuditTrail.CreateTableAsync(connection, options);
            var table = new SqlTable<Thing>(options);
            for (var qty = 10; qty < 20; qty++)
            {
                await table
                    .Audit("job")
                    .UpdateAsync(
                        connection,
                        await table.FindAsync(connection, 1 + (qty % 2)),
                        [new DeltaObject { PropertyName = "Qty", NewValue = qty }]
                    );
            }

            var first = await table.HistoryAsync(connection, 1, limit: 3);
            var second = await table.HistoryAsync(connection, 1, before: first[^1].Id, limit: 3);

            Assert.Equal([18, 16, 14, 12, 10], first.Concat(second).Select(e => (int)e.Changes[0].NewValue));
            Assert.Equal(("job", "Version"), (first[0].Actor, first[0].Changes[1].Member));
        }

        [Theory]
        [InlineData(
            Server.Sqlite,
            "EXPLAIN QUERY PLAN",
            @"INDEX patchdelta_audit_entity \(table_name=\? AND entity_key=\?"
        )]
        [InlineData(Server.PostgreSql, "EXPLAIN", "patchdelta_audit_entity[^;]*; *Index Cond: [^;]*entity_key")]
        [InlineData(
            Server.MariaDb,
            "EXPLAIN FORMAT=JSON",
            @"""used_key_parts"": \[\s*""table_name"",\s*""entity_key"""
        )]
        public async Task The_trails_index_serves_one_entitys_history(Server server, string explain, string seeksEntity)
        {
            await using var api = await WithTrailAsync(Thing.StartAsync(server: server));
            var entries = Enumerable.Range(0, 2000).Select(i => $"('things', '{i % 500}', '2026-01-01', 1, '[]')");
            await api.Database.RunAsync(
                $"INSERT INTO patchdelta_audit (table_name, entity_key, changed_at, format_version, changes) VALUES {string.Join(',', entries)}"
            );
            await api.Database.RunAsync(
                server == Server.MariaDb ? "ANALYZE TABLE patchdelta_audit" : "ANALYZE patchdelta_audit"
            );
            var dialect = api.Database.Pick(
                SqlDialect.Sqlite,
                SqlDialect.PostgreSql,
                SqlDialect.MySql,
                SqlDialect.SqlServer
            );
            await using var recorder = new RecordingConnection(_ => [new System.Data.DataTable()]);
            await new SqlTable<Thing>(dialect).HistoryAsync(recorder, 1, before: 9999);
            var query = recorder.Commands.Single();
            var parameters = query
                .Parameters.Cast<System.Data.IDataParameter>()
                .ToDictionary(p => p.ParameterName, p => p.Value);

            var plan = await api.Database.ReadAsync($"{explain} {query.CommandText}", parameters);

            Assert.Matches(seeksEntity, plan);
        }
    }
}

using System.Net;
using System.Text.RegularExpressions;
using NodaTime;
using NodaTime.Serialization.SystemTextJson;

namespace PatchDelta.Tests;

/// <summary>
/// Each common type against each common column. A cell reads and writes the right value, or fails and names the member.
/// Those that docs/reference/mapping.md lists must work.
/// </summary>
[SqlStoreOnly("On EF Core, the provider says which type fits which column.")]
[Trait("Speed", "Slow")]
public class MatrixTests
{
    private const string Uuid = "3f2504e0-4f89-41d3-9a0c-0305e82c3301";
    private const string OtherUuid = "7c9e6679-7425-40de-944b-e07fc1f90ae7";

    // A type, what is sent, and a pattern for each right way to store that.
    private static readonly Member[] Members =
    [
        Member.Of<string>("string", "'12'", @"12(\.0+)?"),
        Member.Of<bool?>("bool", "true", @"1(\.0+)?|t|true"),
        Member.Of<int?>("int", "12", @"12(\.0+)?"),
        Member.Of<ulong?>("ulong", "18446744073709551615", @"18446744073709551615(\.0+)?"),
        Member.Of<decimal?>("decimal", "1.25", @"1\.250*"),
        Member.Of<double?>("double", "1.25", @"1\.250*"),
        Member.Of<Int128?>("Int128", "123456789012345678901234567890", @"123456789012345678901234567890(\.0+)?"),
        Member.Of<Guid?>("Guid", $"'{Uuid}'", Uuid),
        Member.Of<byte[]>("bytes", "'YWI='", @"ab|\\x6162"),
        Member.Of<DateTime?>(
            "DateTime",
            "'2024-03-05T10:00:00'",
            @"2024-03-05[ T](10:00:00|15:30:00(\+05:30)?)(\.0+)?"
        ),
        Member.Of<DateTimeOffset?>(
            "DateTimeOffset",
            "'2024-03-05T10:00:00+00:00'",
            @"2024-03-05[ T](10:00:00(\+00:00)?|15:30:00(\+05:30)?)(\.0+)?"
        ),
        Member.Of<DateOnly?>("DateOnly", "'2024-03-05'", @"2024-03-05( 00:00:00(\.0+)?| 05:30:00(\+05:30)?)?"),
        Member.Of<TimeOnly?>("TimeOnly", "'10:30:00'", @"10:30:00(\.0+)?"),
        Member.Of<TimeSpan?>("TimeSpan", "'10:30:00'", @"10:30:00(\.0+)?"),
        Member.Of<Stage?>("enum", "'InReview'", @"2(\.0+)?|in_review"),
        Member.Of<string[]>("texts", "['a','b']", """\{a,b\}|\["a", ?"b"\]"""),
        Member.Of<List<int>>("numbers", "[1,2]", @"\{1,2\}|\[1, ?2\]"),
        Member.Of<Uri>("Uri", "'https://example.com/a'", "\"?https://example.com/a\"?"),
        Member.Of<IPAddress>("IPAddress", "'10.0.0.2'", "\"?10.0.0.2\"?"),
        Member.Of<Instant?>(
            "Instant",
            "'2024-03-05T10:00:00Z'",
            "\"?2024-03-05[ T](10:00:00Z?|15:30:00(\\+05:30)?)(\\.0+)?\"?"
        ),
        Member.Of<LocalDate?>("LocalDate", "'2024-03-05'", "\"?2024-03-05( 00:00:00)?\"?"),
        Member.Of<PartNumber?>("PartNumber", "'S-2'", "\"?S-2\"?"),
        Member.Of<Tariff>("Tariff", "'Pro'", "\"?Pro\"?"),
    ];

    // A column, a value of its own, a pattern for each right way to show that, and the types that must work with it.
    private static readonly (string On, string Type, string Value, string Shown, string Works)[] Columns =
    [
        (
            "*",
            "VARCHAR(60)",
            "'words'",
            "'words'",
            "string bool int ulong decimal double Int128 Guid DateTime DateTimeOffset DateOnly TimeOnly TimeSpan enum texts numbers Uri IPAddress Instant LocalDate PartNumber Tariff"
        ),
        ("*", "INTEGER", "1", "'?1'?|true|'Done'|'0.0.0.1'", "bool int enum"),
        ("PM", "DECIMAL(40, 2)", "1", @"'?1(\.00)?'?|true|'Done'", "bool int ulong decimal double Int128 enum"),
        ("*", "{double}", "2.5", @"'?2\.5'?", "int decimal double"),
        ("P", "boolean", "true", "true|'true'", "bool"),
        ("M", "BOOLEAN", "true", "'?1'?|true|'Done'", "bool int enum"),
        ("P", "uuid", $"'{OtherUuid}'", $"'{OtherUuid}'", "Guid"),
        ("M", "CHAR(36)", $"'{OtherUuid}'", $"'{OtherUuid}'", "Guid"),
        ("*", "{bytes}", "NULL", "null", "bytes"),
        ("PM", "DATE", "'2020-01-02'", @"'2020-01-02(T00:00:00(\+00:00|Z)?)?'", "DateOnly LocalDate"),
        (
            "PM",
            "{clock}",
            "'2020-01-02 03:04:05'",
            @"'2020-01-02T03:04:05(\+00:00|Z)?'",
            "DateTime DateTimeOffset Instant"
        ),
        (
            "P",
            "timestamptz",
            "'2020-01-02 03:04:05Z'",
            @"'2020-01-02T03:04:05(\+00:00|Z)'",
            "DateTime DateTimeOffset Instant"
        ),
        (
            "M",
            "TIMESTAMP NULL",
            "FROM_UNIXTIME(1577934245)",
            @"'2020-01-02T(03:04:05(\+00:00|Z)|08:34:05)'",
            "DateTime DateTimeOffset Instant"
        ),
        ("PM", "{time}", "'03:04:05'", "'03:04:05'", "TimeOnly TimeSpan"),
        ("P", "interval", "'03:04:05'", "'03:04:05'", "TimeSpan"),
        ("PM", "{json}", "'[7]'", @"'?\[7\]'?|\['7'\]", "texts numbers"),
        ("P", "text[]", "'{7}'", @"\['?7'?\]|'\{7\}'", "texts"),
        ("P", "integer[]", "'{7}'", @"\['?7'?\]|'\{7\}'", "numbers"),
        ("P", "inet", "'10.0.0.1'", "'10.0.0.1'", "IPAddress"),
        ("P", "CREATE TYPE stage AS ENUM ('done', 'in_review'); stage", "'done'", "'[Dd]one'", "enum"),
        ("M", "ENUM('done', 'in_review')", "'done'", "'[Dd]one'", "enum"),
    ];

    public static TheoryData<Server, string> Rows =>
        new(
            from server in new[] { Server.Sqlite, Server.PostgreSql, Server.MariaDb }
            from column in Columns
            where column.On == "*" || column.On.Contains("LP_M"[(int)server], StringComparison.Ordinal)
            select (server, column.Type)
        );

    [Theory]
    [MemberData(nameof(Rows))]
    public async Task Each_type_is_right_or_fails_by_name(Server server, string type)
    {
        var column = Columns.Single(c => c.Type == type);
        await using var api = await TestApi.StartAsync(
            await OneColumn.CreateAsync(server, type, "NULL"),
            app => Array.ForEach(Members, member => member.Map(app)),
            services: OneColumn.With(
                new AddressConverter(),
                NodaConverters.InstantConverter,
                NodaConverters.LocalDateConverter
            )
        );
        var faults = new List<string>();

        foreach (var member in Members)
        {
            await api.Database.RunAsync("UPDATE things SET value = NULL");
            var written = await WriteAsync(api, member, mustWork: column.Works.Split(' ').Contains(member.Name));
            await api.Database.RunAsync($"UPDATE things SET value = {column.Value}");
            var read = await ReadAsync(api, member, column.Shown);
            faults.AddRange(new[] { written, read }.OfType<string>().Select(fault => $"{member.Name}: {fault}"));
        }

        Assert.True(faults.Count == 0, string.Join(Environment.NewLine, faults));
    }

    private static bool Is(string pattern, string text) =>
        Regex.IsMatch(text, $"^(?:{pattern})$", RegexOptions.IgnoreCase);

    private static string? UnlessAdvised(string message) =>
        message.Contains("'Value'", StringComparison.Ordinal) && message.Contains("Convert(", StringComparison.Ordinal)
            ? null
            : "no remedy in " + message;

    private static string ExceptionOf(TestApi api) => api.Exceptions.TryDequeue(out var e) ? e.Message : "no exception";

    /// <summary>What is wrong, or null.</summary>
    private static async Task<string?> WriteAsync(TestApi api, Member member, bool mustWork)
    {
        var answer = await api.Client.AskAsync(member.Path, Requests.Body($"{{'value':{member.Sent}}}"));
        var stored = await api.StoredAsync();
        if (answer.Status == 200)
        {
            var got = await api.Client.AskAsync(member.Path);
            var isRight =
                Is(member.Stored, stored)
                && got.Text == answer.Text
                && got.Text.Contains("\"value\"", StringComparison.Ordinal);
            return isRight ? null : $"stored {stored}, answered {answer.Text} and then {got.Text}";
        }

        var reason = answer.Status == 500 ? ExceptionOf(api) : answer.Violations;
        if (mustWork || stored != "NULL")
        {
            return $"answered {answer.Status} ({reason}) and stored {stored}";
        }

        return answer.Status == 422 && reason.StartsWith("/value ", StringComparison.Ordinal)
            ? null
            : UnlessAdvised(reason);
    }

    private static async Task<string?> ReadAsync(TestApi api, Member member, string shown)
    {
        var answer = await api.Client.AskAsync(member.Path);
        if (answer.Status != 200)
        {
            return UnlessAdvised(ExceptionOf(api));
        }

        if (!answer.Json.TryGetProperty("value", out _))
        {
            return UnlessAdvised(
                api.Logs.LastOrDefault(line => line.Contains("leave the member out", StringComparison.Ordinal)) ?? ""
            );
        }

        return Is(shown, answer["value"]) ? null : $"showed {answer["value"]}";
    }

    private sealed record Member(string Name, string Sent, string Stored, Action<WebApplication> Map)
    {
        public string Path => $"/{Name}/1";

        public static Member Of<T>(string name, string sent, string stored) => new(name, sent, stored, app =>
            {
                app.MapGet(
                    $"/{name}/{{id}}",
                    async (int id, SqlTable<Lone<T>> table, System.Data.Common.DbConnection connection) =>
                        PatchResults.Ok(await table.FindAsync(connection, id))
                );
                app.MapPatchDelta<Lone<T>>($"/{name}/{{id}}", lone => lone.Allow(h => h.Value));
            });
    }
}

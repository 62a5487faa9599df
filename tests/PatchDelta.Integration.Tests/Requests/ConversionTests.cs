using System.Globalization;
using System.Reflection;

namespace PatchDelta.Tests;

public class ConversionTests
{
    public static TheoryData<string, string> Types =>
        new(
            from type in ValueCases.All.Select(c => c.Type).Distinct()
            from culture in new[] { "de-DE", "tr-TR" }
            select (type.FullName, culture)
        );

    [Theory]
    [MemberData(nameof(Types))]
    public Task Each_row_of_the_conversion_table_holds_from_the_body_to_the_column(string type, string culture) =>
        (Task)
            typeof(ConversionTests)
                .GetMethod(nameof(RunAsync), BindingFlags.NonPublic | BindingFlags.Static)
                .MakeGenericMethod(ValueCases.All.First(c => c.Type.FullName == type).Type)
                .Invoke(null, [new CultureInfo(culture)]);

    private static async Task RunAsync<T>(CultureInfo culture)
    {
        // A column with no declared type keeps whatever it is given.
        var database = await TestDatabase.CreateAsync(
            Server.Sqlite,
            "CREATE TABLE things (id INTEGER PRIMARY KEY, value)"
        );
        await using var api = await TestApi.StartAsync(
            database,
            app =>
            {
                app.Use(
                    (http, next) =>
                    {
                        CultureInfo.CurrentCulture = culture;
                        return next(http);
                    }
                );
                TestApi.MapGet<Box<T>>(app);
                app.MapPatchDelta<Box<T>>("/things/{id}", box => box.AllowAll());
            },
            o => o.Entity<Box<T>>(e => e.Table("things")),
            entity: typeof(Box<T>)
        );
        var start = default(T) switch
        {
            DateTime or DateTimeOffset or DateOnly => "'0001-01-01'",
            TimeOnly or TimeSpan => "'00:00'",
            Guid => $"'{Guid.Empty}'",
            char => "'0'",
            _ => typeof(T) == typeof(byte[]) ? "x'00'" : "0",
        };

        foreach (var (_, json, expected) in ValueCases.All.Where(c => c.Type == typeof(T)))
        {
            await database.RunAsync($"REPLACE INTO things VALUES (1, {start})");
            var body = Requests.Verbatim($$"""{"value":{{json}}}""");
            if (expected is Refused refused)
            {
                Assert.Equal(
                    $"/value {refused.Code}",
                    (await api.RefusesAsync(body, 422, "validation_failed")).Violations
                );
                continue;
            }

            (await api.Client.AskAsync(TestApi.Path, body)).Is(200);
            await using var scope = api.App.Services.CreateAsyncScope();
            var stored = await TestApi.FindAsync<Box<T>>(
                new DefaultHttpContext { RequestServices = scope.ServiceProvider },
                "1"
            );
            ValueCases.AssertExact(AsKept(api, expected), stored.Value);
            await api.AcceptsEchoAsync();
        }
    }

    /// <summary>SQLite keeps no time's kind. EF Core's provider for it writes a decimal with a scale of its own.</summary>
    private static object? AsKept(TestApi api, object? value) =>
        value switch
        {
            DateTime time => DateTime.SpecifyKind(time, DateTimeKind.Unspecified),
            decimal number => api.ByStore(number, WithProvidersScale(number)),
            _ => value,
        };

    private static decimal WithProvidersScale(decimal number) =>
        decimal.Parse(
            number.ToString("0.0###########################", CultureInfo.InvariantCulture),
            CultureInfo.InvariantCulture
        );
}

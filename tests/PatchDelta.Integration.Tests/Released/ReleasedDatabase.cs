using System.Text.Json.Nodes;

namespace PatchDelta.Tests.Released;

/// <summary>A theory that runs on each database for which there are fixtures.</summary>
public sealed class OnEachDumpAttribute : Xunit.v3.DataAttribute
{
    private static readonly Server[] Servers = [Server.Sqlite, Server.PostgreSql, Server.MariaDb];

    public override ValueTask<IReadOnlyCollection<ITheoryDataRow>> GetData(
        System.Reflection.MethodInfo testMethod,
        Xunit.Sdk.DisposalTracker disposalTracker
    ) => new([.. Servers.Select(server => new TheoryDataRow<Server>(server))]);

    public override bool SupportsDiscoveryEnumeration() => true;
}

internal static class ReleasedDatabase
{
    /// <summary>What each free-form value in the fixtures holds.</summary>
    public const string FreeForm = """
        {"Key":1.50,"key":[true,null,"2024-03-05T10:00:00+01:00"],"big":123456789012345678901234567890,"none":null}
        """;

    public static async Task<TestDatabase> RestoreAsync(string name, Server server)
    {
        var folder = Path.Combine(Repository.Root, "tests", "PatchDelta.Integration.Tests", "Released");
        var dump = await File.ReadAllTextAsync(Path.Combine(folder, $"{name}.{server}.sql"));
        return await TestDatabase.CreateAsync(server, dump);
    }

    public static SqlTable<T> Table<T>()
        where T : class => new(TestDatabase.SnakeCase(Shelf.Map));

    /// <summary>Key order does not count, since jsonb has its own.</summary>
    public static void AssertSameJson(string expected, string actual)
    {
        var isSame = JsonNode.DeepEquals(JsonNode.Parse(expected), JsonNode.Parse(actual));
        Assert.True(isSame, $"Expected {expected}, but got {actual}");
    }

    public static string TextOf(JToken? token) => token?.ToString(Newtonsoft.Json.Formatting.None) ?? "null";

    /// <summary>As "Member: old > new", with single quotes.</summary>
    public static string[] ChangesOf(AuditEntry entry) => [.. entry.Changes.Select(Describe)];

    /// <summary>What was read of an entry's changes, in the form of their column.</summary>
    public static string AsStored(AuditEntry entry) => $"[{string.Join(',', entry.Changes.Select(AsStored))}]";

    private static string AsStored(AuditChange change)
    {
        var values = change.IsRedacted
            ? "\"redacted\":true"
            : $"\"old\":{TextOf(change.OldValue)},\"new\":{TextOf(change.NewValue)}";
        return $$"""{"member":"{{change.Member}}",{{values}}}""";
    }

    private static string Describe(AuditChange change)
    {
        if (change is { IsRedacted: true, OldValue: null, NewValue: null })
        {
            return $"{change.Member}: redacted";
        }

        return $"{change.Member}: {TextOf(change.OldValue)} > {TextOf(change.NewValue)}".Replace('"', '\'');
    }
}

namespace PatchDelta.Tests;

/// <summary>Outside tools against the running sample. They need <c>npm ci</c> in tests/clients.</summary>
[SqlStoreOnly("It runs the Dapper sample.")]
[Trait("Speed", "Slow")]
public class ClientTests
{
    [Theory]
    [InlineData("validate.mjs")]
    [InlineData("generated-client.mjs")]
    public async Task The_samples_document_serves_an_outside_tool(string script)
    {
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite);
        await using var shop = await AppProcess.StartSampleAsync(database, ("ASPNETCORE_ENVIRONMENT", "Development"));

        Assert.Equal("ok", await RunNodeAsync(script, $"{shop.Client.BaseAddress}swagger/v1/swagger.json"));
    }

    [Fact]
    public async Task The_EF_Core_samples_document_passes_the_validator()
    {
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite);
        await using var app = await AppProcess.StartEfCoreSampleAsync(database);

        Assert.Equal("ok", await RunNodeAsync("validate.mjs", $"{app.Client.BaseAddress}swagger/v1/swagger.json"));
    }

    [Fact]
    public async Task Swagger_UIs_unedited_example_gives_200()
    {
        var chromium = RequireChromium();
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite);
        await using var shop = await AppProcess.StartSampleAsync(database);

        Assert.Equal(
            "200",
            await RunNodeAsync("swagger-ui.mjs", $"{shop.Client.BaseAddress}", chromium, "/customers/{id}")
        );
        Assert.Equal("2", await database.ReadAsync("SELECT version FROM customers WHERE id = 1"));
    }

    [Fact]
    public async Task Swagger_UI_patches_through_the_EF_Core_samples_controller()
    {
        const string Row = "SELECT Note, ShipTo_Street, ShipTo_City FROM Orders";
        var chromium = RequireChromium();
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite);
        await using var app = await AppProcess.StartEfCoreSampleAsync(database);
        var before = await database.ReadAsync(Row);

        var status = await RunNodeAsync("swagger-ui.mjs", $"{app.Client.BaseAddress}", chromium, "/deliveries/{id}");

        Assert.Equal("200", status);
        Assert.NotEqual(before, await database.ReadAsync(Row));
    }

    internal static string RequireChromium()
    {
        var chromium = Environment
            .GetEnvironmentVariable("PATH")
            .Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, "chromium"))
            .FirstOrDefault(File.Exists);
        Assert.SkipWhen(chromium is null, "chromium is not on PATH.");
        return chromium;
    }

    internal static async Task<string> RunNodeAsync(string script, params string[] arguments)
    {
        Assert.SkipUnless(
            Directory.Exists(Path.Combine(Repository.Root, "tests/clients/node_modules")),
            "Run 'npm ci' in tests/clients."
        );
        return (await Repository.RunAsync("node", [$"tests/clients/{script}", .. arguments])).Trim();
    }
}

using System.Collections.Concurrent;
using Microsoft.AspNetCore.Mvc.Testing;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;

namespace PatchDelta.Tests;

public enum Adapter
{
    Swashbuckle,
    OpenApi,
}

/// <summary>Builds tests/generated-clients once for each adapter's document of the sample, in a temporary folder.</summary>
public sealed class ClientPrograms : IDisposable
{
    public const string Project = "tests/generated-clients";

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("patchdelta-clients-");
    private readonly ConcurrentDictionary<Adapter, Task<string>> _programs = [];

    /// <summary>Returns the lines that the client printed.</summary>
    internal async Task<string[]> RunAsync(Adapter adapter, string client, TestDatabase database)
    {
        var program = await _programs.GetOrAdd(adapter, BuildAsync);
        await using var shop = await AppProcess.StartSampleAsync(database);
        var address = shop.Client.BaseAddress.GetLeftPart(UriPartial.Authority);
        var printed = await Repository.RunAsync("dotnet", program, client, address);
        return printed.Split(Environment.NewLine, StringSplitOptions.RemoveEmptyEntries);
    }

    public void Dispose() => _folder.Delete(recursive: true);

    private async Task<string> BuildAsync(Adapter adapter)
    {
        var folder = _folder.CreateSubdirectory(adapter.ToString()).FullName;
        var document = Path.Combine(folder, "shop.json");
        await File.WriteAllTextAsync(document, await ReadDocumentAsync(adapter));

        await Repository.RunAsync("dotnet", "tool", "restore");

        // A node that is kept for reuse would outlive the build and keep its output open.
        await Repository.RunAsync(
            "dotnet",
            "build",
            Project,
            "--artifacts-path",
            folder,
            $"-p:Document={document}",
            "-nodeReuse:false"
        );
        return Path.Combine(folder, "bin/GeneratedClients/debug/GeneratedClients.dll");
    }

    private static async Task<string> ReadDocumentAsync(Adapter adapter)
    {
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite);
        await using var sample = new WebApplicationFactory<Program>();
        var shop = sample.WithWebHostBuilder(host =>
            host.UseSetting("Logging:Console:LogLevel:Default", "None")
                .UseSetting("ConnectionStrings:Sqlite", database.ConnectionString)
                .ConfigureServices(AddOpenApi)
        );
        if (adapter == Adapter.Swashbuckle)
        {
            return (await shop.CreateClient().AskAsync("/swagger/v1/swagger.json")).Is(200).Text;
        }

        var document = await shop
            .Services.GetRequiredKeyedService<IOpenApiDocumentProvider>("v1")
            .GetOpenApiDocumentAsync();
        return await document.SerializeAsJsonAsync(OpenApiSpecVersion.OpenApi3_1);
    }

    /// <summary>The sample itself uses Swashbuckle. This describes its endpoints with the other adapter too.</summary>
    private static void AddOpenApi(IServiceCollection services) =>
        services.AddOpenApi(options => options.AddPatchDelta().AddSchemaTransformer(DescribeFreeFormAsync));

    /// <summary>Without this, a <see cref="JToken"/> is described as a list of itself.</summary>
    private static Task DescribeFreeFormAsync(
        OpenApiSchema schema,
        OpenApiSchemaTransformerContext context,
        CancellationToken cancellation
    )
    {
        if (context.JsonTypeInfo.Type == typeof(JToken))
        {
            schema.Type = null;
            schema.Items = null;
        }

        return Task.CompletedTask;
    }
}

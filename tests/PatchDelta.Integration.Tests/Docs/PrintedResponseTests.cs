using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.Data.Sqlite;

namespace PatchDelta.Tests;

/// <summary>Runs the code that a page has, sends it the page's requests, and expects the page's responses.</summary>
[RunsOnce("Each page chooses its store.")]
[Trait("Speed", "Slow")]
public class PrintedResponseTests
{
    // The implicit usings of `dotnet new web`.
    private const string WebUsings = """
        global using Microsoft.AspNetCore.Builder;
        global using Microsoft.AspNetCore.Hosting;
        global using Microsoft.AspNetCore.Http;
        global using Microsoft.AspNetCore.Routing;
        global using Microsoft.Extensions.Configuration;
        global using Microsoft.Extensions.DependencyInjection;
        global using Microsoft.Extensions.Hosting;
        global using Microsoft.Extensions.Logging;
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Net.Http;
        global using System.Net.Http.Json;
        global using System.Threading;
        global using System.Threading.Tasks;
        """;

    public static TheoryData<string> Pages => new(ManualPage.Names.Where(name => new ManualPage(name).Program != ""));

    public static TheoryData<string> PagesWithoutProgram =>
        new(
            ManualPage.Names.Where(name =>
                name != "README.md" && new ManualPage(name) is { Program: "", PrintedResponses: > 0 }
            )
        );

    [Theory]
    [MemberData(nameof(Pages))]
    public async Task A_page_prints_what_its_program_answers(string name)
    {
        var page = new ManualPage(name);
        string[] files = [WebUsings, page.Program, .. page.SharedCode];
        var program = ExampleCompiler.Compile(
            files.Select(code => CSharpSyntaxTree.ParseText(code)),
            OutputKind.ConsoleApplication
        );

        // Beside the tests' own assembly, it finds the same packages.
        var assembly = Path.Combine(AppContext.BaseDirectory, $"Example.{Guid.NewGuid():N}.dll");
        var folder = Directory.CreateTempSubdirectory("patchdelta-");
        try
        {
            Assert.True(program.Emit(assembly).Success);
            await using var app = await AppProcess.StartBesideTestsAsync(assembly, folder.FullName);
            await VerifyAsync(page, app);
        }
        finally
        {
            File.Delete(assembly);
            folder.Delete(recursive: true);
        }
    }

    [Theory]
    [MemberData(nameof(PagesWithoutProgram))]
    public async Task A_page_prints_what_each_of_its_examples_answers(string name)
    {
        var page = new ManualPage(name);
        Assert.Equal(page.PrintedResponses, page.Exchanges.Count);

        foreach (var exchanges in page.ExchangesByExample)
        {
            await using var database = await TestDatabase.CreateAsync(Server.Sqlite);
            await using var connection = new SqliteConnection(database.ConnectionString);
            await using var app = await GuideApp.StartAsync(page, exchanges.Key, connection);
            if (page.Database != "")
            {
                await connection.ExecuteAsync(page.Database);
            }

            using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
            client.BaseAddress = new Uri(app.Urls.Single());

            await SendAsync(exchanges, client);
            await app.StopAsync();
        }
    }

    [Fact]
    public async Task The_readme_prints_what_the_sample_answers()
    {
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite);
        await using var app = await AppProcess.StartSampleAsync(database);

        await VerifyAsync(new ManualPage("README.md"), app);
    }

    [Theory]
    [InlineData("docs/start/dapper.md")]
    [InlineData("docs/start/ef-core.md")]
    public void A_tutorial_shows_all_of_its_program_and_a_patch_a_422_and_a_412(string name)
    {
        var page = new ManualPage(name);

        Assert.Contains(page.Program, page.Examples);
        Assert.Subset(page.Examples.ToHashSet(), page.SharedCode.ToHashSet());
        Assert.Superset(new HashSet<int> { 200, 422, 412 }, page.Exchanges.Select(e => e.Status).ToHashSet());
    }

    private static async Task VerifyAsync(ManualPage page, AppProcess app)
    {
        Assert.NotEmpty(page.Exchanges);
        Assert.Equal(page.PrintedResponses, page.Exchanges.Count);
        await SendAsync(page.Exchanges, app.Client);
    }

    private static async Task SendAsync(IEnumerable<Exchange> exchanges, HttpClient client)
    {
        var mismatches = "";
        foreach (var exchange in exchanges)
        {
            mismatches += await exchange.FindMismatchAsync(client);
        }

        Assert.True(mismatches.Length == 0, mismatches);
    }
}

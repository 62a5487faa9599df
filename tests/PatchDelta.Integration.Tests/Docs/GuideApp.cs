using System.Data.Common;
using System.Reflection;
using System.Security.Claims;
using Microsoft.AspNetCore.Hosting;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.Logging;

namespace PatchDelta.Tests;

/// <summary>Makes an app of an example that is no whole program. Ada, of the tenant "north", is signed in.</summary>
internal static class GuideApp
{
    public static async Task<WebApplication> StartAsync(ManualPage page, string example, DbConnection connection)
    {
        var code = Compile(page, example);
        var builder = WebApplication.CreateBuilder();
        builder.Services.AllowManyEfCoreProviders();
        builder.WebHost.UseUrls("http://127.0.0.1:0");
        builder.Logging.ClearProviders();
        builder.Services.AddAuthorization();
        builder.Services.AddPatchDelta(options =>
            options.UseConnection(_ => new SqliteConnection(connection.ConnectionString))
        );
        code.GetMethod("Register").Invoke(null, [builder, connection]);

        var app = builder.Build();
        app.Use(
            (http, next) =>
            {
                Claim[] claims = [new(ClaimTypes.Name, "ada"), new("sub", "ada"), new("tenant", "north")];
                http.User = new ClaimsPrincipal(new ClaimsIdentity(claims, "example"));
                return next(http);
            }
        );
        app.UseAuthorization();
        await (Task)code.GetMethod("MapAsync").Invoke(null, [app, connection]);
        await app.StartAsync();
        return app;
    }

    private static Type Compile(ManualPage page, string example)
    {
        // An example that only sets options changes the endpoint at the top of its page.
        var setsOnlyOptions = example != "" && Statements([example]).All(IsRegistration);
        string[] running = setsOnlyOptions ? [page.Setup, page.Examples[0], example] : [page.Setup, example];
        var statements = Statements(running).ToLookup(IsRegistration);

        // Of two types with one name, the example's own is used.
        string[] declaring = [example, page.Setup, .. page.SharedCode];
        var types = Nodes<BaseTypeDeclarationSyntax>(declaring).DistinctBy(type => type.Identifier.Text);
        var usings = Nodes<UsingDirectiveSyntax>(declaring).Select(line => line.ToString()).Distinct();
        var source = $$"""
            {{string.Join('\n', usings)}}

            public static class Example
            {
                public static void Register(WebApplicationBuilder builder, DbConnection connection)
                {
                    {{string.Join('\n', statements[true])}}
                }

                public static async Task MapAsync(WebApplication app, DbConnection connection)
                {
                    {{string.Join('\n', statements[false])}}
                }
            }

            {{string.Join('\n', types)}}
            """;

        SyntaxTree[] trees = [CSharpSyntaxTree.ParseText(ExampleCompiler.Usings), CSharpSyntaxTree.ParseText(source)];
        using var image = new MemoryStream();
        Assert.True(ExampleCompiler.Compile(trees, OutputKind.DynamicallyLinkedLibrary).Emit(image).Success);
        return Assembly.Load(image.ToArray()).GetType("Example");
    }

    private static bool IsRegistration(string statement) => statement.StartsWith("builder.", StringComparison.Ordinal);

    private static IEnumerable<string> Statements(string[] blocks) =>
        Nodes<GlobalStatementSyntax>(blocks).Select(statement => statement.ToString());

    private static IEnumerable<T> Nodes<T>(string[] blocks) =>
        blocks.SelectMany(block => CSharpSyntaxTree.ParseText(block).GetRoot().ChildNodes().OfType<T>());
}

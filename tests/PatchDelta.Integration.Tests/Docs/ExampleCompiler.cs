using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace PatchDelta.Tests;

/// <summary>Compiles code from the manual against all that the tests refer to, except the samples.</summary>
internal static class ExampleCompiler
{
    /// <summary>The namespaces that an example which is no whole program may take for granted.</summary>
    public const string Usings = """
        global using System;
        global using System.Collections.Generic;
        global using System.ComponentModel.DataAnnotations;
        global using System.ComponentModel.DataAnnotations.Schema;
        global using System.Data.Common;
        global using System.Linq;
        global using System.Net.Http;
        global using System.Threading;
        global using System.Threading.Tasks;
        global using Dapper;
        global using Microsoft.AspNetCore.Builder;
        global using Microsoft.AspNetCore.Http;
        global using Microsoft.EntityFrameworkCore;
        global using Microsoft.Extensions.DependencyInjection;
        global using Newtonsoft.Json.Linq;
        global using PatchDelta;
        global using PatchDelta.AspNetCore;
        global using PatchDelta.EntityFrameworkCore;
        global using PatchDelta.Sql;
        """;

    private static readonly MetadataReference[] References =
    [
        .. ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES"))
            .Split(Path.PathSeparator)
            .Where(file => !Path.GetFileName(file).Contains("Sample", StringComparison.Ordinal))
            .Select(file => MetadataReference.CreateFromFile(file)),
    ];

    /// <summary>Fails the test for any warning.</summary>
    public static Compilation Compile(IEnumerable<SyntaxTree> trees, OutputKind kind)
    {
        var options = new CSharpCompilationOptions(kind, nullableContextOptions: NullableContextOptions.Enable);
        var compilation = CSharpCompilation.Create("Example", trees, References, options);

        // CS1701 and CS1702 are about the versions of the references, which a project's build unifies.
        var faults = compilation
            .GetDiagnostics()
            .Where(d => d.Severity >= DiagnosticSeverity.Warning && d.Id is not ("CS1701" or "CS1702"))
            .ToList();
        Assert.True(faults.Count == 0, string.Join('\n', faults));
        return compilation;
    }
}
